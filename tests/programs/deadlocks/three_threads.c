// A cycle of three locks has both stacks of each edge. One is in a heap block.
// expect: finding
// report: lock-order inversion of 3 locks
// report: Cycle: `a` -> `b` -> 0x
// report: First seen in pthread_mutex_init
// report: deadheat: 1 finding
#include "nest.h"
pthread_mutex_t a = MUTEX, b = MUTEX, *c;
THREAD(first) {
  pthread_mutex_lock(&a);  // <- held
  pthread_mutex_lock(&b);  // <- taken
  pthread_mutex_unlock(&b);
  pthread_mutex_unlock(&a);
  reach(1);
  return 0;
}
THREAD(second) {
  await(1);
  pthread_mutex_lock(&b);  // <- held
  pthread_mutex_lock(c);  // <- taken
  pthread_mutex_unlock(c);
  pthread_mutex_unlock(&b);
  reach(2);
  return 0;
}
int main(void) {
  c = malloc(sizeof *c);
  pthread_mutex_init(c, NULL);  // <- made
  pthread_t one = start(first, 0), two = start(second, 0);
  await(2);
  pthread_mutex_lock(c);  // <- held
  pthread_mutex_lock(&a);  // <- taken
  pthread_mutex_unlock(&a);
  pthread_mutex_unlock(c);
  return pthread_join(one, NULL) | pthread_join(two, NULL);
}
