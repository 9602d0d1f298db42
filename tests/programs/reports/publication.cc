// expect: race
// report: Likely cause: the new block reached the other thread unsynchronised.
#include <atomic>
#include <thread>

#include "case.h"

struct Settings {
  explicit Settings(int limit) : limit(limit) {}  // <- race
  int limit;
};

std::atomic<Settings *> current;

int main() {
  std::thread user([] {
    await(1);
    KEEP(current.load(std::memory_order_relaxed)->limit);  // <- race
  });
  current.store(new Settings(8), std::memory_order_relaxed);  // <- allocated
  reach(1);
  user.join();
}
