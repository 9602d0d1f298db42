// Thousands of detached threads come between two racing accesses, and no history is given up.
// expect: race
// only: -O2 clang-22|gcc
// absent: merged
#include "case.h"
#include <semaphore.h>
sem_t served;
long setting, requests;
THREAD(early) {
  setting = 1;  // <- race
  reach(1);
  return 0;
}
THREAD(serve) {
  requests++;
  sem_post(&served);
  return 0;
}
int main(void) {
  sem_init(&served, 0, 0);
  pthread_detach(start(early, 0));
  await(1);
  for (int request = 0; request < 20000; request++) {
    pthread_detach(start(serve, 0));
    sem_wait(&served);
  }
  setting = 2;  // <- race
  return 0;
}
