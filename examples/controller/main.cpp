// A simulated arm learns its own dynamics while it runs at 1 kHz. docs/controller.md is the guide.

#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <csignal>
#include <exception>
#include <iomanip>
#include <iostream>
#include <string>
#include <thread>
#include <vector>

#include "arguments.hpp"
#include "arm_controller.hpp"
#include "exchange_thread.hpp"
#include "feed_forward.hpp"
#include "ring.hpp"
#include "ticker.hpp"

namespace {

std::atomic<bool> is_ending{false};

// The second that has ended, and its rms error in mrad.
using Score = std::array<double, 2>;

// The real-time thread. Printing may block, so its scores leave through a ring as well.
void control(const Arguments &arguments, lwpr::FeedForward &feed_forward, lwpr::Ring &scores) {
  const lwpr::Options &options = arguments.options;
  const size_t ticks = options.ticks_in(arguments.seconds);
  const size_t ticks_per_second = options.ticks_in(1);
  TwoLinkArm arm;
  ArmController controller(feed_forward, 1 / options.hertz);
  Ticker ticker(options.hertz);
  double squares = 0;
  for (size_t tick = 1; tick <= ticks && !is_ending; tick++) {
    const double t = static_cast<double>(tick) / options.hertz;
    squares += controller.tick(arm, t - 1 / options.hertz);
    if (tick % ticks_per_second == 0) {
      const Score score{t, 1000 * std::sqrt(squares / options.hertz)};
      scores.push(score.data());
      squares = 0;
    }
    ticker.wait();
  }
  is_ending = true;
}

void print_error(const std::string &error) {
  if (!error.empty()) std::cerr << "controller: " << error << std::endl;
}

void print_scores(lwpr::Ring &scores, const lwpr::Counters &counters,
                  lwpr::ExchangeThread &exchange) {
  while (scores.size() > 0) {
    const std::vector<double> score = scores.pop(1);
    std::cout << "second=" << std::lround(score[0]) << " mrad=" << std::fixed
              << std::setprecision(2) << score[1] << ' ' << counters << std::endl;
    print_error(exchange.take_error());
  }
}

int run(Arguments arguments) {
  arguments.options.n_in = ArmController::kInputs;
  arguments.options.n_out = ArmController::kOutputs;
  lwpr::FeedForward feed_forward(arguments.options);
  const lwpr::Counters &counters = feed_forward.counters();
  lwpr::ExchangeThread exchange(feed_forward);

  lwpr::Ring scores(Score().size(), 60);
  std::thread real_time([&] { control(arguments, feed_forward, scores); });
  while (!is_ending) {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    print_scores(scores, counters, exchange);
  }
  real_time.join();
  print_scores(scores, counters, exchange);

  exchange.stop();
  std::cout << "end " << counters << std::endl;
  print_error(exchange.take_error());
  if (counters.waiting() == 0) return 0;
  print_error("the service did not confirm the last " + std::to_string(counters.waiting()) +
              " samples");
  return 1;
}

}  // namespace

extern "C" void end_on_signal(int /*signal*/) { is_ending = true; }

int main(int argc, char **argv) {
  struct sigaction action {};
  action.sa_handler = end_on_signal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  try {
    return run(parse_arguments(argc, argv));
  } catch (const std::exception &error) {
    print_error(error.what());
    return 2;
  }
}
