// What has happened so far. Any thread may read it.
#pragma once

#include <atomic>
#include <cstdint>
#include <ostream>

namespace lwpr {

using Counter = std::atomic<uint64_t>;
static_assert(Counter::is_always_lock_free, "the real-time thread must count without a lock");

struct Counters {
  // Every sample that is taught ends in one of the four counts that follow, or is still waiting.
  Counter taught{0};
  // The service has stored and learned these.
  Counter sent{0};
  // The ring was full.
  Counter dropped{0};
  // A value was not finite, or was beyond 1e50.
  Counter invalid{0};
  // These were in a batch that the service would not take.
  Counter refused{0};

  // Rounds with the service that went wrong.
  Counter failures{0};
  // Downloads that were no usable predictor.
  Counter bad_predictors{0};
  // Ticks whose input could not be predicted at.
  Counter bad_inputs{0};
  // How many predictors have come into use, and how many samples the newest had learned.
  Counter predictors{0};
  Counter n_data{0};

  uint64_t waiting() const {
    // A sample counts as taught before it counts as anything else, so `taught` is read last.
    const uint64_t ended = sent + dropped + invalid + refused;
    return taught - ended;
  }
};

inline std::ostream &operator<<(std::ostream &out, const Counters &counters) {
  return out << "taught=" << counters.taught << " sent=" << counters.sent
             << " dropped=" << counters.dropped << " invalid=" << counters.invalid
             << " refused=" << counters.refused << " failures=" << counters.failures
             << " bad_predictors=" << counters.bad_predictors
             << " bad_inputs=" << counters.bad_inputs << " predictors=" << counters.predictors
             << " n_data=" << counters.n_data;
}

}  // namespace lwpr
