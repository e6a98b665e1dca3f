// The thread that has a round with the service at every refresh interval.
#pragma once

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "exchange.hpp"

namespace lwpr {

// Create and destroy it outside the real-time thread: a new thread inherits its creator's
// priority, and stopping waits. The FeedForward must outlive it.
class ExchangeThread {
 public:
  explicit ExchangeThread(FeedForward &feed_forward)
      : exchange_(feed_forward), thread_([this] { run(); }) {}

  ~ExchangeThread() { stop(); }

  // Sends the last samples, and returns within about flush_seconds even if the service hangs.
  // libcurl does wait for a host name's look-up to end, which an address in the URL avoids.
  void stop() {
    if (!thread_.joinable()) return;
    {
      const std::lock_guard<std::mutex> lock(mutex_);
      is_stopping_ = true;
    }
    wake_.notify_one();
    thread_.join();
  }

  // The cause of the latest trouble since the last call, or an empty string. It takes a lock.
  std::string take_error() { return exchange_.take_error(); }

 private:
  using Clock = std::chrono::steady_clock;
  using Seconds = std::chrono::duration<double>;

  // Short, since the arm runs on an old predictor until the service is found to be back.
  static constexpr double kLongestBackOffSeconds = 1;

  void run() {
    const double refresh = exchange_.options().refresh_seconds;
    const double longest = std::max(refresh, kLongestBackOffSeconds);
    double pause = refresh;
    while (!is_stopping()) {
      // The pause counts from the round's start, so that the interval includes the round.
      const auto start = Clock::now();
      const bool is_well = exchange_.round([this] { return is_stopping(); });
      pause = is_well ? refresh : std::min(2 * pause, longest);
      std::unique_lock<std::mutex> lock(mutex_);
      wake_.wait_until(lock, start + Seconds(pause), [this] { return is_stopping_; });
    }
    flush();
  }

  // A batch that was given up in flight goes again here, with its key.
  void flush() {
    const auto deadline = Clock::now() + Seconds(exchange_.options().flush_seconds);
    const auto is_late = [deadline] { return Clock::now() >= deadline; };
    while (!is_late() && !exchange_.flush(is_late)) {
      std::this_thread::sleep_for(std::min<Seconds>(Seconds(0.1), deadline - Clock::now()));
    }
  }

  bool is_stopping() {
    const std::lock_guard<std::mutex> lock(mutex_);
    return is_stopping_;
  }

  Exchange exchange_;
  std::mutex mutex_;
  std::condition_variable wake_;
  bool is_stopping_ = false;
  // It comes last, so that it starts once all else exists.
  std::thread thread_;
};

}  // namespace lwpr
