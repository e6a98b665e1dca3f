// Runs the ring, the hand-over or the fade between two threads at full speed, for a sanitizer to
// watch. It prints what it saw, and the test judges that.

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <exception>
#include <fstream>
#include <iostream>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "../../../examples/controller/fade.hpp"
#include "../../../examples/controller/handover.hpp"
#include "../../../examples/controller/ring.hpp"

namespace {

void run_ring() {
  constexpr size_t kRows = 20000;
  lwpr::Ring ring(2, 7);
  const std::array<double, 2> any{};
  size_t capacity = 0;
  while (ring.push(any.data())) capacity++;
  ring.pop(capacity);

  std::thread producer([&] {
    for (size_t i = 0; i < kRows; i++) {
      const std::array<double, 2> row{static_cast<double>(i), -static_cast<double>(i)};
      while (!ring.push(row.data())) std::this_thread::yield();
    }
  });
  size_t rows = 0;
  size_t wrong = 0;
  while (rows < kRows) {
    const std::vector<double> popped = ring.pop(5);
    if (popped.empty()) std::this_thread::yield();
    for (size_t i = 0; i < popped.size(); i += 2, rows++) {
      if (popped[i] != static_cast<double>(rows) || popped[i + 1] != -popped[i]) wrong++;
    }
  }
  producer.join();
  std::cout << "capacity=" << capacity << " wrong=" << wrong << " left=" << ring.size();
}

// Each thread has its own count.
thread_local size_t items_freed = 0;

struct Item {
  explicit Item(size_t given) : number(given) {}
  ~Item() { items_freed++; }
  size_t number;
};

void run_handover() {
  lwpr::Handover<Item> handover;
  std::atomic<bool> is_done{false};
  size_t offered = 0;
  size_t kept = 0;
  std::thread offering([&] {
    while (!is_done) {
      handover.offer(std::make_unique<Item>(++offered));
      if (offered % 3 == 0) std::this_thread::yield();
    }
    kept = offered - items_freed;
  });
  size_t last = 0;
  size_t wrong = 0;
  for (int taken = 0; taken < 1000; taken++) {
    while (!handover.take()) std::this_thread::yield();
    const size_t previous = handover.previous() != nullptr ? handover.previous()->number : 0;
    if (previous != last || handover.current()->number <= last) wrong++;
    last = handover.current()->number;
  }
  is_done = true;
  offering.join();
  handover.take();
  std::cout << "wrong=" << wrong << " freed_by_taker=" << items_freed << " kept=" << kept
            << " behind=" << offered - handover.current()->number;
}

std::string read_file(const char *path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

// The two files are offered in turn, whether or not a fade is under way.
void run_fade(const std::array<std::string, 2> &files) {
  lwpr::Handover<lwpr::Predictor> handover;
  lwpr::Fade fade(handover, 1, 10);
  std::atomic<bool> is_done{false};
  std::thread offering([&] {
    for (size_t i = 0; !is_done; i++) {
      handover.offer(std::make_unique<lwpr::Predictor>(files[i % 2], 2, 1));
    }
  });
  const std::array<double, 2> x{0.25, 0.5};
  double last = 0;
  double largest_step = 0;
  size_t refused = 0;
  for (int turns = 0; turns < 20;) {
    if (fade.take_next() && handover.previous() != nullptr &&
        handover.previous()->n_data() != handover.current()->n_data()) {
      turns++;
    }
    if (!fade.advance(x.data())) refused++;
    largest_step = std::max(largest_step, std::abs(fade.output()[0] - last));
    last = fade.output()[0];
  }
  is_done = true;
  offering.join();
  std::cout.precision(17);
  std::cout << "refused=" << refused << " largest_step=" << largest_step;
}

}  // namespace

int main(int argc, char **argv) {
  try {
    const std::string part = argc > 1 ? argv[1] : "";
    if (part == "ring") {
      run_ring();
    } else if (part == "handover") {
      run_handover();
    } else if (part == "fade" && argc == 4) {
      run_fade({read_file(argv[2]), read_file(argv[3])});
    } else {
      throw std::invalid_argument("give ring, handover, or fade and two predictor files");
    }
    return 0;
  } catch (const std::exception &error) {
    std::cerr << error.what() << std::endl;
    return 1;
  }
}
