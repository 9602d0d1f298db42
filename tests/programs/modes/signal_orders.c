// In hybrid mode a wait that a signal ends comes after it. A block may pass under the lock too.
// expect: clean
// options: mode=hybrid
#include "unseen_turns.h"
pthread_mutex_t lock;
pthread_cond_t wake;
long result, *counter;
THREAD(waiter) {
  pthread_mutex_lock(&lock);
  reach(1);
  while (!counter) pthread_cond_wait(&wake, &lock);
  *counter = 1;
  pthread_mutex_unlock(&lock);
  KEEP(result);
  return 0;
}
THREAD(worker) {
  await(1);
  result = 1;
  pthread_mutex_lock(&lock);
  pthread_cond_signal(&wake);
  counter = malloc(sizeof *counter);
  pthread_mutex_unlock(&lock);
  return 0;
}
int main(void) { return run_both(waiter, worker); }
