// Writers are ordered with everyone, by each way to take the lock.
// expect: clean
#include "case.h"
#include <time.h>
pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
long value;
THREAD(work) {
  struct timespec deadline = {.tv_sec = time(NULL) + 600};
  for (int i = 0; i < 400; i++) {
    if (i % 4 == 0) pthread_rwlock_rdlock(&lock);
    else if (i % 4 == 1) pthread_rwlock_timedrdlock(&lock, &deadline);
    else if (i % 4 == 2) pthread_rwlock_clockrdlock(&lock, CLOCK_REALTIME, &deadline);
    else while (pthread_rwlock_tryrdlock(&lock)) sched_yield();
    KEEP(value);
    pthread_rwlock_unlock(&lock);
    if (i % 4 == 0) pthread_rwlock_wrlock(&lock);
    else if (i % 4 == 1) pthread_rwlock_timedwrlock(&lock, &deadline);
    else if (i % 4 == 2) pthread_rwlock_clockwrlock(&lock, CLOCK_REALTIME, &deadline);
    else while (pthread_rwlock_trywrlock(&lock)) sched_yield();
    value++;
    pthread_rwlock_unlock(&lock);
  }
  return 0;
}
int main(void) { return run_both(work, work) || value != 800; }
