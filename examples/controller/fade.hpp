// Predicts from the newest predictor, and passes from one to the next without a step.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "handover.hpp"
#include "predictor.hpp"

namespace lwpr {

// The output is a weighted mean of two predictions at the present input, so it keeps to the
// model's outputLimits wherever both do. All methods are for the real-time thread.
class Fade {
 public:
  Fade(Handover<Predictor> &handover, size_t n_out, size_t ticks)
      : handover_(handover), ticks_(ticks), from_(n_out), output_(n_out) {}

  // A predictor that arrives during a fade waits until the fade ends. Taking it sooner would need
  // either a jump in the output or a third prediction in each tick.
  bool take_next() noexcept {
    const bool is_at_zero = is_from_zero_ && done_ == 0;
    const bool is_fading = done_ < ticks_ && !is_at_zero;
    if (is_fading || !handover_.take()) return false;
    is_from_zero_ = is_at_zero;
    done_ = 0;
    return true;
  }

  // Returns false for an input that the predictor refuses, and then the output stays as it was.
  bool advance(const double *x) noexcept {
    Predictor *current = handover_.current();
    if (current == nullptr) return true;
    if (done_ == ticks_) return current->predict(x, output_.data());

    if (is_from_zero_) {
      std::fill(from_.begin(), from_.end(), 0.0);
    } else if (!handover_.previous()->predict(x, from_.data())) {
      return false;
    }
    if (!current->predict(x, output_.data())) return false;
    const double share = static_cast<double>(++done_) / static_cast<double>(ticks_);
    for (size_t i = 0; i < output_.size(); i++) {
      output_[i] = (1 - share) * from_[i] + share * output_[i];
    }
    return true;
  }

  // Makes the output zero, from where it fades to the newest predictor.
  void restart() noexcept {
    std::fill(output_.begin(), output_.end(), 0.0);
    is_from_zero_ = true;
    done_ = 0;
  }

  const std::vector<double> &output() const noexcept { return output_; }

 private:
  Handover<Predictor> &handover_;
  size_t ticks_;
  // How many ticks of the latest fade have passed.
  size_t done_ = 0;
  bool is_from_zero_ = true;
  std::vector<double> from_;
  std::vector<double> output_;
};

}  // namespace lwpr
