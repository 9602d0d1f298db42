// A wait without the mutex, a wait with another one, and an end that libc would wait out for ever.
// expect: finding
// report: wait on condition variable `unguarded` without holding its mutex
// report: wait on condition variable `shared` with a second mutex
// report: destruction of condition variable `shared`, which is in use
// report: deadlock of 2 threads
#include "case.h"
pthread_mutex_t first, second, unheld;
pthread_cond_t shared, unguarded;
THREAD(waiter) {
  pthread_mutex_lock(&first);
  reach(1);
  for (;;) pthread_cond_wait(&shared, &first);  // <- waits
}
int main(void) {
  const struct timespec past = {0};
  pthread_cond_timedwait(&unguarded, &unheld, &past);  // <- wrong
  start(waiter, 0);
  await(1);
  pthread_mutex_lock(&first);
  pthread_mutex_lock(&second);
  pthread_cond_timedwait(&shared, &second, &past);  // <- wrong
  return pthread_cond_destroy(&shared);  // <- wrong
}
