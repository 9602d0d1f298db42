// A gate that is only read keeps no one out, and a reader waits for a writer.
// expect: finding
// report: takes read-write lock `table` for reading
// repair: -DGATE=pthread_rwlock_wrlock
#include "case.h"
#ifndef GATE
#define GATE pthread_rwlock_rdlock
#endif
pthread_rwlock_t gate, table;
pthread_spinlock_t spin;
THREAD(writer) {
  GATE(&gate);
  pthread_rwlock_wrlock(&table);
  pthread_spin_lock(&spin);  // <- taken
  pthread_spin_unlock(&spin);
  pthread_rwlock_unlock(&table);
  pthread_rwlock_unlock(&gate);
  reach(1);
  return 0;
}
THREAD(reader) {
  await(1);
  pthread_rwlock_rdlock(&gate);
  pthread_spin_lock(&spin);
  pthread_rwlock_rdlock(&table);  // <- taken
  pthread_rwlock_unlock(&table);
  pthread_spin_unlock(&spin);
  pthread_rwlock_unlock(&gate);
  return 0;
}
int main(void) {
  pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE);
  return run_both(writer, reader);
}
