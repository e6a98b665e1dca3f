// A checked predictor file, with all the memory that predicting from it needs.
#pragma once

#include <cstring>
#include <stdexcept>
#include <string>
#include <vector>

#include "lwpr_predictor.h"

namespace lwpr {

inline std::string shape_text(size_t n_in, size_t n_out) {
  return std::to_string(n_in) + " -> " + std::to_string(n_out);
}

class Predictor {
 public:
  // Throws std::runtime_error, which says what is wrong with the file.
  Predictor(const std::string &file, size_t n_in, size_t n_out)
      : numbers_(file.size() / sizeof(double) + 1) {
    // The runtime needs the alignment of a double, which a string does not promise.
    std::memcpy(numbers_.data(), file.data(), file.size());
    const lwpr_predictor_status status = lwpr_predictor_open(&view_, numbers_.data(), file.size());
    if (status != LWPR_PREDICTOR_OK) throw std::runtime_error(lwpr_predictor_message(status));
    if (view_.n_in != n_in || view_.n_out != n_out) {
      throw std::runtime_error("it is for " + shape_text(view_.n_in, view_.n_out) +
                               ", and this controller needs " + shape_text(n_in, n_out));
    }
    // The work space grows as the model learns, so each predictor brings its own.
    work_.resize(view_.work_count);
  }

  // A copy's view would point into the original.
  Predictor(const Predictor &) = delete;
  Predictor &operator=(const Predictor &) = delete;

  // Returns false, and writes nothing, if an input is not finite or is beyond 1e50.
  bool predict(const double *x, double *y) noexcept {
    lwpr_predictor_results results{};
    results.y = y;
    return lwpr_predictor_predict(&view_, x, LWPR_PREDICTOR_DEFAULT_CUTOFF, work_.data(),
                                  work_.size(), &results) == LWPR_PREDICTOR_OK;
  }

  double n_data() const noexcept { return view_.n_data; }

 private:
  std::vector<double> numbers_;
  std::vector<double> work_;
  lwpr_predictor view_{};
};

}  // namespace lwpr
