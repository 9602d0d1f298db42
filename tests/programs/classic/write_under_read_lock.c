// Both threads hold the lock, but only for reading.
// expect: race
// repair: -DREPAIRED
#include "case.h"
#ifdef REPAIRED
#define LOCK pthread_rwlock_wrlock
#else
#define LOCK pthread_rwlock_rdlock
#endif
pthread_rwlock_t cache_lock = PTHREAD_RWLOCK_INITIALIZER;
int hits;
THREAD(look_up) {
  LOCK(&cache_lock);
  hits++;  // <- race
  pthread_rwlock_unlock(&cache_lock);
  reach(1);
  return 0;
}
THREAD(look_up_twice) {
  await(1);
  LOCK(&cache_lock);
  hits += 2;  // <- race
  pthread_rwlock_unlock(&cache_lock);
  return 0;
}
int main(void) { return run_both(look_up, look_up_twice); }
