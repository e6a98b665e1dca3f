// All that the real-time thread calls. After the constructor, nothing here allocates, frees,
// takes a lock or calls the system.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "counters.hpp"
#include "fade.hpp"
#include "handover.hpp"
#include "options.hpp"
#include "predictor.hpp"
#include "ring.hpp"

namespace lwpr {

class FeedForward {
 public:
  // Throws std::invalid_argument for a bad option.
  explicit FeedForward(const Options &options)
      : options_(checked(options)),
        row_(options.n_in + options.n_out),
        ring_(row_.size(), options.ticks_in(options.ring_seconds)),
        fade_(handover_, options.n_out, options.ticks_in(options.fade_seconds)) {}

  // Call it once a tick. It always writes n_out finite values to y: zeros until the first predictor
  // comes, and the last tick's values if the predictor refuses x, in which case it returns false.
  bool predict(const double *x, double *y) noexcept {
    if (fade_.take_next()) {
      counters_.n_data = static_cast<uint64_t>(handover_.current()->n_data());
      counters_.predictors++;
    }
    const bool is_predicted = fade_.advance(x);
    if (!is_predicted) counters_.bad_inputs++;
    std::copy(fade_.output().begin(), fade_.output().end(), y);
    return is_predicted;
  }

  // Queues a sample for the service.
  void teach(const double *x, const double *y) noexcept {
    counters_.taught++;
    std::copy_n(x, options_.n_in, row_.data());
    std::copy_n(y, options_.n_out, &row_[options_.n_in]);
    // The service would refuse the whole batch for one such value. NaN fails the comparison too.
    const auto is_valid = [](double value) { return std::abs(value) <= 1e50; };
    if (!std::all_of(row_.begin(), row_.end(), is_valid)) {
      counters_.invalid++;
    } else if (!ring_.push(row_.data())) {
      counters_.dropped++;
    }
  }

  // Fades in from zero again, for a controller that takes over after a pause.
  void restart() noexcept { fade_.restart(); }

  const Counters &counters() const noexcept { return counters_; }

 private:
  // Exchange is the other end of the ring and of the hand-over.
  friend class Exchange;

  Options options_;
  Counters counters_;
  std::vector<double> row_;
  Ring ring_;
  Handover<Predictor> handover_;
  Fade fade_;
};

}  // namespace lwpr
