// No thread is left to wake another. The last to fall asleep finds that out.
// expect: finding
// report: deadlock of 3 threads
// report: for condition variable `condition`
// report: for semaphore `semaphore`
// report: for barrier `barrier`
// runs: 5
#include "case.h"
#include <semaphore.h>
pthread_mutex_t lock;
pthread_cond_t condition;
pthread_barrier_t barrier;
sem_t semaphore;
THREAD(consumer) {
  for (;;) sem_wait(&semaphore);  // <- waits
}
THREAD(party) {
  pthread_barrier_wait(&barrier);
  pthread_barrier_wait(&barrier);  // <- waits
  return 0;
}
THREAD(leaves) {
  pthread_barrier_wait(&barrier);
  return 0;
}
int main(void) {
  sem_init(&semaphore, 0, 2);
  pthread_barrier_init(&barrier, NULL, 2);
  start(consumer, 0), start(party, 0);
  pthread_detach(start(leaves, 0));
  pthread_mutex_lock(&lock);
  for (;;) pthread_cond_wait(&condition, &lock);  // <- waits
}
