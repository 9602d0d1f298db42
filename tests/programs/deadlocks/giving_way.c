// A try, a deadline and a lock that is held already cannot close a cycle.
// expect: clean
// options: deadlocks=strict
#include "nest.h"
#include <time.h>
pthread_mutex_t a = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP, b = MUTEX;
THREAD(forward) {
  pthread_mutex_lock(&a);
  nest(&b, &a);
  pthread_mutex_unlock(&a);
  reach(1);
  return 0;
}
THREAD(backward) {
  struct timespec deadline = {.tv_sec = time(NULL) + 600};
  await(1);
  pthread_mutex_lock(&b);
  if (pthread_mutex_trylock(&a) || pthread_mutex_unlock(&a)) abort();
  if (pthread_mutex_timedlock(&a, &deadline) || pthread_mutex_unlock(&a)) abort();
  pthread_mutex_unlock(&b);
  return 0;
}
int main(void) { return run_both(forward, backward); }
