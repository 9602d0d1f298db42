// No update is lost under contention, whether the object is narrow, wide or beyond the hardware.
// expect: clean
// flags: -latomic -Wno-atomic-alignment
#include "case.h"
#include <atomic>
struct Triple { long a, b, c; };
const int ROUNDS = 5000;
std::atomic<uint16_t> narrow;
unsigned __int128 wide;
std::atomic<Triple> large;
THREAD(add) {
  for (int i = 0; i < ROUNDS; i++) {
    narrow.fetch_add(1, std::memory_order_relaxed);
    __atomic_fetch_add(&wide, (unsigned __int128)1 << 63, __ATOMIC_RELAXED);
    Triple seen = large.load();
    while (!large.compare_exchange_weak(seen, {seen.a + 1, seen.b + 1, seen.c + 1})) {}
  }
  return nullptr;
}
int main() {
  run_both(add, add);
  Triple last = large.exchange({});
  return narrow != 2 * ROUNDS || wide >> 64 != ROUNDS || last.c != 2L * ROUNDS || large.load().a != 0;
}
