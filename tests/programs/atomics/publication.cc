// Data is published through atomics of each size, which takes release and acquire.
// expect: race
// repair: -DORDERED
// flags: -latomic -Wno-atomic-alignment
#include "case.h"
#include <atomic>
#ifdef ORDERED
const auto STORE = std::memory_order_release, LOAD = std::memory_order_acquire;
#else
const auto STORE = std::memory_order_relaxed, LOAD = std::memory_order_relaxed;
#endif
template <int SIZE> struct Bytes { char bytes[SIZE]; };
template <int SIZE> std::atomic<Bytes<SIZE>> flag;
template <int SIZE> void publish() { flag<SIZE>.store({{1}}, STORE); }
template <int SIZE> void wait() { while (!flag<SIZE>.load(LOAD).bytes[0]) sched_yield(); }
long small, odd, wide, large;
THREAD(producer) {
  small = 1;  // <- race
  publish<1>();
  odd = 1;  // <- race
  publish<3>();
  wide = 1;  // <- race
  publish<16>();
  large = 1;  // <- race
  publish<40>();
  return nullptr;
}
THREAD(consumer) {
  wait<1>();
  KEEP(small);  // <- race
  wait<3>();
  KEEP(odd);  // <- race
  wait<16>();
  KEEP(wide);  // <- race
  wait<40>();
  KEEP(large);  // <- race
  return nullptr;
}
int main() { return run_both(producer, consumer); }
