// The example controller's classes, driven by the simulated arm. Doubles come on standard input
// and go back on standard output. bench/controller-process.ts is the other end.

#include <chrono>
#include <cstdio>
#include <exception>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "../examples/controller/exchange_thread.hpp"
#include "../examples/controller/ticker.hpp"

namespace {

using Clock = std::chrono::steady_clock;

bool receive(std::vector<double> &values) {
  return std::fread(values.data(), sizeof(double), values.size(), stdin) == values.size();
}

void send(const std::vector<double> &values) {
  if (std::fwrite(values.data(), sizeof(double), values.size(), stdout) != values.size() ||
      std::fflush(stdout) != 0) {
    throw std::runtime_error("the simulation has gone");
  }
}

// Each tick receives x, sends y, and receives a sample. In lockstep there is no second thread and
// no pacing: a round runs between two ticks, so that every run gives the same numbers.
void run(const lwpr::Options &options, bool is_lockstep) {
  lwpr::FeedForward feed_forward(options);
  lwpr::Exchange rounds(feed_forward);
  const auto thread = is_lockstep ? nullptr : std::make_unique<lwpr::ExchangeThread>(feed_forward);
  const size_t ticks_per_round = options.ticks_in(options.refresh_seconds);
  std::vector<double> x(options.n_in);
  std::vector<double> y(options.n_out);
  std::vector<double> sample(options.n_in + options.n_out);
  std::vector<double> micros;

  Ticker ticker(options.hertz);
  while (receive(x)) {
    if (!is_lockstep) {
      ticker.wait();
    } else if (micros.size() % ticks_per_round == 0 && !rounds.round([] { return false; })) {
      throw std::runtime_error(rounds.take_error());
    }
    const auto before_predict = Clock::now();
    feed_forward.predict(x.data(), y.data());
    const auto predicting = Clock::now() - before_predict;
    send(y);
    if (!receive(sample)) throw std::runtime_error("a tick has no sample");
    const auto before_teach = Clock::now();
    feed_forward.teach(sample.data(), &sample[options.n_in]);
    const std::chrono::duration<double, std::micro> cost = Clock::now() - before_teach + predicting;
    micros.push_back(cost.count());
  }

  const lwpr::Counters &counters = feed_forward.counters();
  if (thread && counters.failures > 0) throw std::runtime_error(thread->take_error());
  send({static_cast<double>(counters.dropped), static_cast<double>(counters.predictors)});
  send(micros);
}

}  // namespace

int main(int argc, char **argv) {
  try {
    if (argc != 8) {
      throw std::invalid_argument("give: url n_in n_out hertz refresh fade lockstep|real-time");
    }
    lwpr::Options options;
    options.model = "arm";
    options.url = argv[1];
    options.n_in = std::stoul(argv[2]);
    options.n_out = std::stoul(argv[3]);
    options.hertz = std::stod(argv[4]);
    options.refresh_seconds = std::stod(argv[5]);
    options.fade_seconds = std::stod(argv[6]);
    const bool is_lockstep = std::string(argv[7]) == "lockstep";
    // Lockstep must not depend on how busy the machine is.
    if (is_lockstep) options.timeout_seconds = 120;
    run(options, is_lockstep);
    return 0;
  } catch (const std::exception &error) {
    std::cerr << "controller_side: " << error.what() << std::endl;
    return 1;
  }
}
