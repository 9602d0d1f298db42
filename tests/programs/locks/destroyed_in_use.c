// Using a sync object races with destroying or freeing it.
// expect: race
#include "case.h"
#include <semaphore.h>
pthread_mutex_t destroyed = PTHREAD_MUTEX_INITIALIZER, *freed;
pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
sem_t semaphore;
THREAD(user) {
  pthread_mutex_lock(&destroyed);  // <- race
  pthread_mutex_unlock(&destroyed);
  pthread_mutex_lock(freed);  // <- race
  pthread_mutex_unlock(freed);
  pthread_cond_signal(&condition);  // <- race
  sem_post(&semaphore);  // <- race
  reach(1);
  return 0;
}
THREAD(owner) {
  await(1);
  pthread_mutex_destroy(&destroyed);  // <- race
  free(freed);  // <- race
  pthread_cond_destroy(&condition);  // <- race
  sem_destroy(&semaphore);  // <- race
  return 0;
}
int main(void) {
  freed = calloc(1, sizeof(pthread_mutex_t));
  sem_init(&semaphore, 0, 0);
  return run_both(user, owner);
}
