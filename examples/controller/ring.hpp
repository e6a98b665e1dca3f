// A queue of rows of doubles from one thread to one other. Neither ever waits.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <vector>

namespace lwpr {

class Ring {
 public:
  // The rows are zeroed here, so that the producer is not the first to touch their pages.
  Ring(size_t width, size_t capacity)
      : width_(width), slots_(capacity + 1), rows_(width * slots_) {}

  // For the producer. Returns false if the ring is full.
  bool push(const double *row) noexcept {
    const size_t head = head_.load(std::memory_order_relaxed);
    const size_t next = (head + 1) % slots_;
    if (next == tail_.load(std::memory_order_acquire)) return false;
    std::copy_n(row, width_, &rows_[head * width_]);
    head_.store(next, std::memory_order_release);
    return true;
  }

  // For the consumer. More rows may come at any time.
  size_t size() const noexcept {
    const size_t head = head_.load(std::memory_order_acquire);
    return (head + slots_ - tail_.load(std::memory_order_relaxed)) % slots_;
  }

  // For the consumer. Takes out up to `most` rows, the oldest first.
  std::vector<double> pop(size_t most) {
    const size_t count = std::min(most, size());
    const size_t tail = tail_.load(std::memory_order_relaxed);
    std::vector<double> rows(count * width_);
    for (size_t i = 0; i < count; i++) {
      std::copy_n(&rows_[(tail + i) % slots_ * width_], width_, &rows[i * width_]);
    }
    tail_.store((tail + count) % slots_, std::memory_order_release);
    return rows;
  }

 private:
  static_assert(std::atomic<size_t>::is_always_lock_free);

  size_t width_;
  // One slot always stays empty, which tells a full ring from an empty one.
  size_t slots_;
  std::vector<double> rows_;
  std::atomic<size_t> head_{0};
  std::atomic<size_t> tail_{0};
};

}  // namespace lwpr
