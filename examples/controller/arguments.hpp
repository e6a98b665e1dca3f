// The command line of the example.
#pragma once

#include <cstdlib>
#include <stdexcept>
#include <string>

#include "options.hpp"

struct Arguments {
  double seconds = 10;
  lwpr::Options options;
};

inline double parse_number(const std::string &flag, const std::string &text) {
  char *end = nullptr;
  const double value = std::strtod(text.c_str(), &end);
  if (text.empty() || *end != '\0') {
    throw std::invalid_argument(flag + " takes a number, not '" + text + "'");
  }
  return value;
}

// Throws std::invalid_argument, which names the flag.
inline Arguments parse_arguments(int argc, char **argv) {
  Arguments arguments;
  lwpr::Options &options = arguments.options;
  options.model = "two-link-arm";
  for (int i = 1; i < argc; i += 2) {
    const std::string flag = argv[i];
    const std::string value = i + 1 < argc ? argv[i + 1] : "";
    if (flag == "--model") {
      options.model = value;
    } else if (flag == "--source") {
      options.source = value;
    } else if (flag == "--seconds") {
      arguments.seconds = parse_number(flag, value);
    } else if (flag == "--refresh-seconds") {
      options.refresh_seconds = parse_number(flag, value);
    } else if (flag == "--fade-seconds") {
      options.fade_seconds = parse_number(flag, value);
    } else if (flag == "--ring-seconds") {
      options.ring_seconds = parse_number(flag, value);
    } else {
      throw std::invalid_argument(
          "unknown flag '" + flag +
          "'; the flags are --model, --source, --seconds, --refresh-seconds, "
          "--fade-seconds and --ring-seconds");
    }
  }
  lwpr::check_range("--seconds", arguments.seconds, 0.001, 86400);
  return arguments;
}
