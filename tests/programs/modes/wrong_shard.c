// One place takes many locks, and the second thread picks the wrong one.
// expect: race
// options: mode=hybrid
// report: possible data race
// report: each access holds a different lock
// repair: -DSHARD=0
#include "unseen_turns.h"
#ifndef SHARD
#define SHARD 1
#endif
pthread_mutex_t shards[2], log_lock;
long total, lines;
THREAD(add) {
  intptr_t turn = (intptr_t)arg;
  await_turn((int)turn);
  UNDER(log_lock, lines++);
  UNDER(shards[turn * SHARD], total++);  // <- race
  UNDER(log_lock, lines++);
  pass_turn(1);
  return 0;
}
int main(void) { return run_both(add, add); }
