// Spin locks made of the __sync builtins, and of orders that carry lock-elision flags.
// expect: clean
#include "case.h"
#ifndef __ATOMIC_HLE_ACQUIRE
#define __ATOMIC_HLE_ACQUIRE 0
#define __ATOMIC_HLE_RELEASE 0
#endif
int locks[3];
long counts[3];
THREAD(work) {
  for (int i = 0; i < 500; i++) {
    while (__sync_lock_test_and_set(&locks[0], 1)) sched_yield();
    counts[0]++;
    __sync_lock_release(&locks[0]);
    while (!__sync_bool_compare_and_swap(&locks[1], 0, 1)) sched_yield();
    counts[1]++;
    __sync_fetch_and_sub(&locks[1], 1);
    while (__atomic_exchange_n(&locks[2], 1, __ATOMIC_ACQUIRE | __ATOMIC_HLE_ACQUIRE)) sched_yield();
    counts[2]++;
    __atomic_store_n(&locks[2], 0, __ATOMIC_RELEASE | __ATOMIC_HLE_RELEASE);
  }
  return 0;
}
int main(void) { return run_both(work, work) || counts[0] + counts[1] + counts[2] != 3000; }
