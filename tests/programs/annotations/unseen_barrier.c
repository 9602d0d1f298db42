// The barrier for tests holds a thread back, and gives no order.
// expect: race
// output: 1
#include "case.h"
void __tsan_testonly_barrier_init(unsigned long long *barrier, unsigned size);
void __tsan_testonly_barrier_wait(unsigned long long *barrier);
static unsigned long long barrier;
int value;
THREAD(meet) {
  __tsan_testonly_barrier_wait(&barrier);
  if (arg) value = 1;  // <- race
  __tsan_testonly_barrier_wait(&barrier);
  if (!arg) printf("%d\n", value);  // <- race
  return NULL;
}
int main(void) {
  __tsan_testonly_barrier_init(&barrier, 2);
  return run_both(meet, meet);
}
