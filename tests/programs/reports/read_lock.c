// expect: race
// report: Likely cause: a write holds the lock for reading only
// report: Holding lock `lock` for reading, taken in pthread_rwlock_rdlock at
#include "case.h"

pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;

THREAD(look_up) {
  static int hits;  // <- declared
  await((int)(intptr_t)arg);
  pthread_rwlock_rdlock(&lock);
  KEEP(++hits);  // <- race
  pthread_rwlock_unlock(&lock);
  reach(1);
  return 0;
}

int main(void) { return run_both(look_up, look_up); }
