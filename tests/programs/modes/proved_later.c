// A race that was only possible at first is reported again when happens-before proves it.
// expect: race
// options: mode=hybrid
// report: possible data race on `state`
// report: deadheat: data race on `state`
#include "unseen_turns.h"
pthread_mutex_t lock;
long state;
static NOINLINE void set(long value) { state = value; }  // <- race
THREAD(first) {
  set(1);
  UNDER(lock, );
  reach(1);
  await(2);
  set(3);
  return 0;
}
THREAD(second) {
  await(1);
  UNDER(lock, );
  set(2);
  UNDER(lock, );
  reach(2);
  return 0;
}
int main(void) { return run_both(first, second); }
