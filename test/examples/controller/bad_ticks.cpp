// A loop whose ticks do all that tick_watch.c looks for, which shows that it can see them.

#include <unistd.h>

#include <mutex>
#include <thread>

#include "../../../examples/controller/ticker.hpp"

int main() {
  std::thread([] {
    Ticker ticker(1000);
    std::mutex mutex;
    for (int tick = 0; tick < 4; tick++) {
      // Without `volatile`, the compiler may leave the allocation out.
      int *volatile memory = new int(tick);
      delete memory;
      mutex.lock();
      mutex.unlock();
      getppid();
      ticker.wait();
    }
  }).join();
}
