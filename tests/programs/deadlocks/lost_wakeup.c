// The signal came before the wait, and the main thread waits for the waiter.
// expect: finding
// report: The main thread waits in pthread_join for thread 1 to end
// report: Thread 1 waits in pthread_cond_wait for condition variable `condition`
#include "case.h"
pthread_mutex_t lock;
pthread_cond_t condition;
THREAD(waiter) {
  pthread_mutex_lock(&lock);
  for (;;) pthread_cond_wait(&condition, &lock);  // <- waits
}
int main(void) {
  pthread_cond_signal(&condition);
  return pthread_join(start(waiter, 0), NULL);  // <- waits
}
