// A lock that prefers writers lets no reader in again while one waits.
// expect: finding
// report: deadlock of 2 threads
#include "case.h"
pthread_rwlock_t table = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
THREAD(writer) {
  pthread_rwlock_wrlock(&table);  // <- waits
  return 0;
}
int main(void) {
  pthread_rwlock_rdlock(&table);
  start(writer, 0);
  while (pthread_rwlock_tryrdlock(&table) == 0) pthread_rwlock_unlock(&table), sched_yield();
  return pthread_rwlock_rdlock(&table);  // <- waits
}
