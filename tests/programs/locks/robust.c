// The owner of a robust mutex dies, and the next one repairs what it left.
// expect: clean
#include "case.h"
#include <errno.h>
pthread_mutex_t lock;
long half_done;
THREAD(dies) {
  pthread_mutex_lock(&lock);
  half_done = 1;
  reach(1);
  return 0;
}
THREAD(repairs) {
  await(1);
  if (pthread_mutex_lock(&lock) != EOWNERDEAD) abort();
  half_done = 0;
  pthread_mutex_consistent(&lock);
  pthread_mutex_unlock(&lock);
  return 0;
}
int main(void) {
  pthread_mutexattr_t robust;
  pthread_mutexattr_init(&robust);
  pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
  pthread_mutex_init(&lock, &robust);
  return run_both(dies, repairs);
}
