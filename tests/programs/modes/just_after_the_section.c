// One thread writes inside the lock and the other just after it. With the repair, the second first
// tells the other to stop, which a reordering cannot undo.
// expect: race
// options: mode=predict
// repair: -DREPAIRED
#include "unseen_turns.h"
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
long balance, audits, is_closed;
THREAD(teller) {
  pthread_mutex_lock(&lock);
  if (!is_closed) balance += 10;  // <- race
  pthread_mutex_unlock(&lock);
  pass_turn(1);
  return 0;
}
THREAD(auditor) {
  await_turn(1);
#ifdef REPAIRED
  UNDER(lock, is_closed = 1);
#endif
  UNDER(lock, audits++);
  KEEP(balance);  // <- race
  return 0;
}
int main(void) { return run_both(teller, auditor); }
