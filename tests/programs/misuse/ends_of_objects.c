// An object is destroyed or freed while in use, used when dead, or taken for another kind.
// expect: finding
// report: destruction of mutex `held`, which is in use
// report: free of mutex 0x
// report: free of condition variable 0x
// report: use of mutex `dead`, which is destroyed
// report: use of read-write lock `table` as another kind
// report: use of mutex `plain` as another kind
// report: use of semaphore `semaphore[0]` as another kind
// report: use of condition variable `condition` as another kind
#include "case.h"
#include <semaphore.h>
pthread_mutex_t held, dead, plain, monitor;
pthread_rwlock_t table;
pthread_cond_t condition;
sem_t semaphore[2];
THREAD(waiter) {
  pthread_mutex_lock(&monitor);
  reach(1);
  for (;;) pthread_cond_wait(arg, &monitor);  // <- waits
}
int main(void) {
  pthread_mutex_lock(&held);  // <- holds
  pthread_mutex_destroy(&held);  // <- wrong

  pthread_mutex_t *block = calloc(1, sizeof *block);
  pthread_mutex_lock(block);  // <- holds
  free(block);  // <- wrong

  pthread_mutex_destroy(&dead);
  pthread_mutex_lock(&dead);  // <- wrong

  pthread_rwlock_init(&table, NULL);
  pthread_mutex_lock((pthread_mutex_t *)&table);  // <- wrong
  pthread_mutex_init(&plain, NULL);
  pthread_cond_signal((pthread_cond_t *)&plain);  // <- wrong
  sem_init(semaphore, 0, 0);
  pthread_mutex_lock((pthread_mutex_t *)semaphore);  // <- wrong
  pthread_cond_init(&condition, NULL);
  pthread_mutex_lock((pthread_mutex_t *)&condition);  // <- wrong

  pthread_cond_t *awaited = calloc(1, sizeof *awaited);
  start(waiter, (intptr_t)awaited);
  await(1);
  pthread_mutex_lock(&monitor);
  free(awaited);  // <- wrong
  return 0;
}
