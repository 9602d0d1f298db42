// Four races, with a different last ordering before each. The tests of `deadheat report` read which.
// expect: race
#include "case.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int flag;
long unordered, after_creation, after_lock, after_atomic;

THREAD(second) {
  unordered = 1;  // <- race
  reach(1);
  await(2);
  after_creation = 2;  // <- race
  reach(3);
  await(4);
  pthread_mutex_lock(&lock);
  pthread_mutex_unlock(&lock);
  after_lock = 2;  // <- race
  reach(5);
  await(6);
  if (__atomic_load_n(&flag, __ATOMIC_ACQUIRE)) after_atomic = 2;  // <- race
  reach(7);
  return 0;
}

int main(void) {
  pthread_t thread = start(second, 0);
  await(1);
  unordered = 2;       // <- race
  after_creation = 1;  // <- race
  reach(2);
  await(3);
  pthread_mutex_lock(&lock);
  pthread_mutex_unlock(&lock);
  after_lock = 1;  // <- race
  reach(4);
  await(5);
  __atomic_store_n(&flag, 1, __ATOMIC_RELEASE);
  after_atomic = 1;  // <- race
  reach(6);
  await(7);
  return pthread_join(thread, NULL);
}
