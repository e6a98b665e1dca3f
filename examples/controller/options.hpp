// What a controller chooses, and the checks on it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <sstream>
#include <stdexcept>
#include <string>

namespace lwpr {

inline std::string environment(const char *name, const char *otherwise) {
  const char *value = std::getenv(name);
  return value != nullptr && *value != '\0' ? value : otherwise;
}

struct Options {
  std::string model;
  // The name that it teaches under. Controllers that share a model each need their own.
  std::string source = "controller";
  size_t n_in = 0;
  size_t n_out = 0;
  std::string url = environment("LWPR_URL", "http://127.0.0.1:8080");
  std::string api_key = environment("LWPR_API_KEY", "");

  // How often the real-time thread predicts and teaches.
  double hertz = 1000;
  // How often samples are sent and a predictor is fetched.
  double refresh_seconds = 0.1;
  double fade_seconds = 0.05;
  // The longest absence of the service that loses no sample.
  double ring_seconds = 10;
  // The longest that one request may take.
  double timeout_seconds = 5;
  // The longest that stopping may take, to send the last samples.
  double flush_seconds = 1;

  size_t ticks_in(double seconds) const {
    return static_cast<size_t>(std::max(1.0, std::round(seconds * hertz)));
  }
};

inline void check_range(const char *name, double value, double least, double most) {
  if (value >= least && value <= most) return;
  std::ostringstream text;
  text << name << " must be from " << least << " to " << most << ", not " << value;
  throw std::invalid_argument(text.str());
}

// Throws std::invalid_argument, which names the option.
inline const Options &checked(const Options &options) {
  check_range("n_in", static_cast<double>(options.n_in), 1, 65536);
  check_range("n_out", static_cast<double>(options.n_out), 1, 65536);
  check_range("hertz", options.hertz, 1, 100000);
  check_range("refresh_seconds", options.refresh_seconds, 0.001, 3600);
  check_range("fade_seconds", options.fade_seconds, 0.001, 3600);
  check_range("ring_seconds", options.ring_seconds, options.refresh_seconds, 3600);
  check_range("timeout_seconds", options.timeout_seconds, 0.001, 3600);
  check_range("flush_seconds", options.flush_seconds, 0, 3600);

  // These four go into requests as they are.
  const std::string &model = options.model;
  const std::string letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
  if (model.find_first_of(letters) != 0 || model.size() > 64 ||
      model.find_first_not_of(letters + "._-") != std::string::npos) {
    throw std::invalid_argument("model must match [A-Za-z0-9][A-Za-z0-9._-]{0,63}, and is '" +
                                model + "'");
  }
  const std::string &source = options.source;
  if (source.empty() || source.size() > 64 ||
      source.find_first_not_of(letters + "._:/@-") != std::string::npos) {
    throw std::invalid_argument("source must match [A-Za-z0-9._:/@-]{1,64}, and is '" + source +
                                "'");
  }
  if (options.url.rfind("http://", 0) != 0 && options.url.rfind("https://", 0) != 0) {
    throw std::invalid_argument("url (LWPR_URL) must start with http:// or https://, and is '" +
                                options.url + "'");
  }
  if (options.api_key.find_first_of("\r\n") != std::string::npos) {
    throw std::invalid_argument("api_key (LWPR_API_KEY) must not have a line break");
  }
  return options;
}

}  // namespace lwpr
