// Ten thousand threads live at once, and the first races with the last.
// expect: race
// only: tuned clang-22 -O2
#include "case.h"
#define THREADS 10000
static pthread_t threads[THREADS];
static pthread_barrier_t all;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
long shared, counted;
THREAD(member) {
  pthread_mutex_lock(&lock);
  counted++;
  pthread_mutex_unlock(&lock);
  pthread_barrier_wait(&all);
  if ((intptr_t)arg % (THREADS - 1) == 0) shared++;  // <- race
  return 0;
}
int main(void) {
  pthread_attr_t small;
  pthread_attr_init(&small);
  pthread_attr_setstacksize(&small, 64 << 10);
  pthread_barrier_init(&all, NULL, THREADS);
  for (intptr_t i = 0; i < THREADS; i++) {
    if (pthread_create(&threads[i], &small, member, (void *)i)) abort();
  }
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  if (counted != THREADS) abort();
  return 0;
}
