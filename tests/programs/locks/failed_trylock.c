// A lock that was not taken orders nothing.
// expect: race
#include "case.h"
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
long value;
THREAD(holder) {
  value = 1;  // <- race
  pthread_mutex_lock(&lock);
  pthread_mutex_unlock(&lock);
  pthread_mutex_lock(&lock);
  reach(1);
  await(2);
  pthread_mutex_unlock(&lock);
  return 0;
}
THREAD(other) {
  await(1);
  if (pthread_mutex_trylock(&lock)) value = 2;  // <- race
  reach(2);
  return 0;
}
int main(void) { return run_both(holder, other); }
