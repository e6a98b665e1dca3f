// One round with the service: send the waiting samples, then fetch a predictor that knows them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <mutex>
#include <random>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "client.hpp"
#include "feed_forward.hpp"

namespace lwpr {

// One thread at a time may use it, and never the real-time one. Any may call take_error.
class Exchange {
 public:
  explicit Exchange(FeedForward &feed_forward)
      : options_(feed_forward.options_),
        ring_(feed_forward.ring_),
        handover_(feed_forward.handover_),
        counters_(feed_forward.counters_),
        client_(options_) {}

  // Returns false if the service could not do its part, so that the caller backs off.
  bool round(const ShouldGiveUp &should_give_up) {
    return attempt(should_give_up, [&] {
      check_model(should_give_up);
      // A service that cannot learn, as with a full disk, may still have a predictor to give.
      const bool is_sent = send_samples(should_give_up);
      return fetch_predictor(should_give_up) && is_sent;
    });
  }

  // Only sends. Returns true if no sample is left.
  bool flush(const ShouldGiveUp &should_give_up) {
    if (batch_.empty() && ring_.size() == 0) return true;
    return attempt(should_give_up, [&] {
      check_model(should_give_up);
      return send_samples(should_give_up);
    });
  }

  // The cause of the latest trouble since the last call, or an empty string.
  std::string take_error() {
    const std::lock_guard<std::mutex> lock(error_mutex_);
    return std::exchange(error_, "");
  }

  const Options &options() const { return options_; }

 private:
  // A backlog goes in batches that the service learns well within the timeout.
  static constexpr size_t kMostRows = 500;
  // Status 500 is a fault in the service, which the batch itself may set off each time.
  static constexpr int kMostFaults = 5;

  // It ends the round, since the requests after it could only fail too.
  struct Failure : std::runtime_error {
    using std::runtime_error::runtime_error;
  };

  template <typename Steps>
  bool attempt(const ShouldGiveUp &should_give_up, const Steps &steps) {
    try {
      if (steps()) return true;
    } catch (const std::exception &error) {
      // A request that the caller gave up is no failure of the service.
      if (should_give_up()) return false;
      report(error.what());
    }
    counters_.failures++;
    // The model may have been deleted or replaced meanwhile.
    is_model_checked_ = false;
    return false;
  }

  // Packed rows state only their width, so without this check a model with 5 inputs and 3 outputs
  // would accept rows with 6 and 2.
  void check_model(const ShouldGiveUp &should_give_up) {
    if (is_model_checked_) return;
    Reply reply = client_.get_model(should_give_up);
    if (reply.status == 404) {
      reply = client_.create_model(should_give_up);
      if (reply.status != 201) throw Failure("creating the model failed: " + describe(reply));
    } else if (reply.status != 200) {
      throw Failure("finding the model at " + options_.url + " failed: " + describe(reply));
    }
    const std::string found = shape_text(number_in(reply, "nIn"), number_in(reply, "nOut"));
    const std::string needed = shape_text(options_.n_in, options_.n_out);
    if (found != needed) {
      throw Failure("model '" + options_.model + "' is " + found + ", and this controller needs " +
                    needed);
    }
    is_model_checked_ = true;
  }

  // Samples that come meanwhile wait for the next round, or the fetch might never have its turn.
  bool send_samples(const ShouldGiveUp &should_give_up) {
    size_t left = ring_.size();
    while (!batch_.empty() || left > 0) {
      if (batch_.empty()) {
        const size_t count = std::min(left, kMostRows);
        key_ = run_id_ + "-" + std::to_string(++batches_);
        batch_ = ring_.pop(count);
        faults_ = 0;
        left -= count;
      }
      if (!send_batch(should_give_up)) return false;
    }
    return true;
  }

  // After a failure the service may or may not have learned the batch. So the batch stays as it
  // is, and goes again with the same key, which the service learns only once.
  bool send_batch(const ShouldGiveUp &should_give_up) {
    const Reply reply = client_.update(batch_, key_, should_give_up);
    const long status = reply.status;
    const size_t count = batch_.size() / (options_.n_in + options_.n_out);
    if (status == 0) throw Failure("sending samples failed: " + describe(reply));
    if (status == 200) {
      counters_.sent += count;
    } else if (status == 400 || status == 413 || status == 415 || status == 422 ||
               (status == 500 && ++faults_ == kMostFaults)) {
      counters_.refused += count;
      report("a batch was refused, and is left out: " + describe(reply));
    } else if (status == 404) {
      throw Failure("the model is gone: " + describe(reply));
    } else {
      report("sending samples failed: " + describe(reply));
      return false;
    }
    batch_.clear();
    return true;
  }

  bool fetch_predictor(const ShouldGiveUp &should_give_up) {
    const Reply reply = client_.get_predictor(etag_, should_give_up);
    if (reply.status == 304) return true;
    if (reply.status != 200) throw Failure("fetching a predictor failed: " + describe(reply));
    try {
      handover_.offer(std::make_unique<Predictor>(reply.body, options_.n_in, options_.n_out));
    } catch (const std::runtime_error &error) {
      counters_.bad_predictors++;
      report(std::string("a predictor was refused: ") + error.what());
      return false;
    }
    etag_ = reply.etag;
    return true;
  }

  void report(std::string error) {
    const std::lock_guard<std::mutex> lock(error_mutex_);
    error_ = std::move(error);
  }

  // The service remembers keys across restarts, so a count alone would repeat an earlier run's.
  static std::string random_id() {
    std::random_device device;
    std::string id;
    for (int i = 0; i < 32; i++) id += "0123456789abcdef"[device() % 16];
    return id;
  }

  const Options &options_;
  Ring &ring_;
  Handover<Predictor> &handover_;
  Counters &counters_;
  Client client_;
  bool is_model_checked_ = false;

  std::string run_id_ = random_id();
  uint64_t batches_ = 0;
  std::vector<double> batch_;
  std::string key_;
  int faults_ = 0;
  std::string etag_;

  std::mutex error_mutex_;
  std::string error_;
};

}  // namespace lwpr
