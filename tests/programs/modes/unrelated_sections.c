// The two critical sections share no data, so they could have run in the other order.
// expect: race
// options: mode=predict
// report: predicted data race on `state`
// report: critical sections on lock `lock` swap
// repair: -DREPAIRED
#include "unseen_turns.h"
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
long state, reads, writes;
THREAD(first) {
  state = 1;              // <- race
  UNDER(lock, writes++);  // <- the first section
  pass_turn(1);
  return 0;
}
THREAD(second) {
  await_turn(1);
#ifdef REPAIRED
  for (long seen = 0; !seen;) UNDER(lock, seen = writes);
#endif
  UNDER(lock, reads++);  // <- the second section
  state = 2;             // <- race
  return 0;
}
int main(void) { return run_both(first, second); }
