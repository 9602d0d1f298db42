// Each wrong unlock or second lock is one finding.
// expect: finding
// report: unlock of mutex `idle`, which is not locked
// report: unlock of read-write lock `table`, which is not locked
// report: unlock of mutex `theirs`, which another thread holds
// report: unlock of spin lock `spin`, which another thread holds
// report: read lock of read-write lock `written`, which is locked for writing
// report: a thread ends while it holds mutex `kept`
// report: deadheat: 6 findings
#include "case.h"
pthread_mutex_t idle, theirs, kept;
pthread_rwlock_t table, written;
pthread_spinlock_t spin;
THREAD(holder) {
  pthread_mutex_lock(&theirs);  // <- holds
  pthread_spin_lock(&spin);  // <- holds
  pthread_mutex_lock(&kept);  // <- holds
  reach(1);
  await(2);
  return 0;
}
int main(void) {
  pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE);
  pthread_mutex_unlock(&idle);  // <- wrong
  pthread_rwlock_unlock(&table);  // <- wrong
  pthread_rwlock_wrlock(&written);
  pthread_rwlock_rdlock(&written);  // <- wrong
  pthread_t thread = start(holder, 0);
  await(1);
  pthread_mutex_unlock(&theirs);  // <- wrong
  pthread_spin_unlock(&spin);  // <- wrong
  reach(2);
  return pthread_join(thread, NULL);
}
