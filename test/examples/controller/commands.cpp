// Lets a test call the controller's classes one step at a time, for a model of 2 -> 1. Each line
// of input is a command, and is answered by a line with the result, the counters and any error.

#include <array>
#include <exception>
#include <iostream>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>

#include "../../../examples/controller/exchange_thread.hpp"

namespace {

void run(const lwpr::Options &options) {
  lwpr::FeedForward feed_forward(options);
  lwpr::Exchange exchange(feed_forward);
  std::unique_ptr<lwpr::ExchangeThread> thread;
  std::cout.precision(17);
  for (std::string line; std::getline(std::cin, line);) {
    std::istringstream words(line);
    std::string command;
    words >> command;
    std::array<double, 3> row{};
    for (double &value : row) {
      std::string word;
      if (words >> word) value = std::stod(word);
    }

    bool ok = true;
    double y = 0;
    if (command == "teach") {
      feed_forward.teach(row.data(), &row[2]);
    } else if (command == "predict") {
      ok = feed_forward.predict(row.data(), &y);
    } else if (command == "restart") {
      feed_forward.restart();
    } else if (command == "round") {
      ok = exchange.round([] { return false; });
    } else if (command == "start") {
      thread = std::make_unique<lwpr::ExchangeThread>(feed_forward);
    } else if (command == "stop" && thread) {
      thread->stop();
    } else {
      throw std::invalid_argument("unknown command '" + command + "'");
    }
    std::cout << "ok=" << ok << " y=" << y << ' ' << feed_forward.counters() << '\t'
              << (thread ? thread->take_error() : exchange.take_error()) << std::endl;
  }
}

}  // namespace

int main(int argc, char **argv) {
  try {
    if (argc != 3) throw std::invalid_argument("give refresh_seconds and timeout_seconds");
    lwpr::Options options;
    options.model = "m";
    options.n_in = 2;
    options.n_out = 1;
    options.hertz = 100;
    options.fade_seconds = 0.04;
    options.ring_seconds = 12;
    options.refresh_seconds = std::stod(argv[1]);
    options.timeout_seconds = std::stod(argv[2]);
    run(options);
    return 0;
  } catch (const std::exception &error) {
    std::cerr << error.what() << std::endl;
    return 1;
  }
}
