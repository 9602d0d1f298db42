// The last thread that could post ends.
// expect: finding
// report: deadlock of 1 thread
#include "case.h"
#include <semaphore.h>
sem_t semaphore;
THREAD(waiter) {
  sem_wait(&semaphore);  // <- waits
  return 0;
}
int main(void) {
  sem_init(&semaphore, 0, 0);
  start(waiter, 0);
  pthread_exit(NULL);
}
