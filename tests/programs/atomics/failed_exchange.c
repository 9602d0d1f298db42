// A compare-and-exchange that fails is a load with its second order.
// expect: race
// repair: -DFAILURE=__ATOMIC_ACQUIRE
#include "case.h"
#ifndef FAILURE
#define FAILURE __ATOMIC_RELAXED
#endif
int flag;
long payload;
THREAD(producer) {
  payload = 1;  // <- race
  __atomic_store_n(&flag, 1, __ATOMIC_RELEASE);
  reach(1);
  return 0;
}
THREAD(consumer) {
  int expected = 0;
  await(1);
  if (!__atomic_compare_exchange_n(&flag, &expected, 2, 0, __ATOMIC_ACQ_REL, FAILURE))
    KEEP(payload);  // <- race
  return 0;
}
int main(void) { return run_both(producer, consumer); }
