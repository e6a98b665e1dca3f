// Paces a loop. Deadlines are absolute, so that a late tick does not delay the later ones.
#pragma once

#include <cerrno>
#include <cmath>
#include <ctime>

class Ticker {
 public:
  explicit Ticker(double hertz) : period_ns_(std::lround(kSecond / hertz)) {
    clock_gettime(CLOCK_MONOTONIC, &next_);
  }

  void wait() noexcept {
    next_.tv_nsec += period_ns_;
    next_.tv_sec += next_.tv_nsec / kSecond;
    next_.tv_nsec %= kSecond;
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &next_, nullptr) == EINTR) {
    }
  }

 private:
  static constexpr long kSecond = 1000000000;

  long period_ns_;
  timespec next_{};
};
