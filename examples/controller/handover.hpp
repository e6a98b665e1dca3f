// Passes objects to the real-time thread, which never waits for one and never frees one.
#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <utility>

namespace lwpr {

// Of the four slots, the real-time thread owns two and the offering thread one. The fourth lies
// between them, and a thread gets it only by giving one of its own in a single atomic exchange.
template <typename Item>
class Handover {
 public:
  // For the offering thread. It frees an item that was given back, or one that was never taken.
  void offer(std::unique_ptr<Item> item) noexcept {
    slots_[spare_] = std::move(item);
    spare_ = between_.exchange(spare_ | kIsNew, std::memory_order_acq_rel) & ~kIsNew;
    slots_[spare_].reset();
  }

  // For the real-time thread. If an item is on offer, it becomes the current one, the current one
  // becomes the previous one, and the previous one is given back.
  bool take() noexcept {
    if ((between_.load(std::memory_order_relaxed) & kIsNew) == 0) return false;
    const unsigned taken = between_.exchange(previous_, std::memory_order_acq_rel) & ~kIsNew;
    previous_ = std::exchange(current_, taken);
    return true;
  }

  // For the real-time thread. Each is null until there is one.
  Item *current() const noexcept { return slots_[current_].get(); }
  Item *previous() const noexcept { return slots_[previous_].get(); }

 private:
  static_assert(std::atomic<unsigned>::is_always_lock_free);
  static constexpr unsigned kIsNew = 4;

  std::array<std::unique_ptr<Item>, 4> slots_;
  unsigned previous_ = 0;
  unsigned current_ = 1;
  std::atomic<unsigned> between_{2};
  unsigned spare_ = 3;
};

}  // namespace lwpr
