// Synchronisation is never sampled, and the summary gives the share even with no finding.
// expect: clean
// flags: --deadheat-sampling
// options: sampling=31
// only: tuned
// report: no findings
// report: sampling=31
// output: 200000 200000
#include "case.h"
pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
int flag;
long under_mutex, under_flag;
THREAD(counts) {
  for (int i = 0; i < 100000; i++) {
    pthread_mutex_lock(&mutex);
    under_mutex++;
    pthread_mutex_unlock(&mutex);
  }
  for (int i = 0; i < 100000; i++) {
    while (__atomic_exchange_n(&flag, 1, __ATOMIC_ACQUIRE)) sched_yield();
    under_flag++;
    __atomic_store_n(&flag, 0, __ATOMIC_RELEASE);
  }
  return 0;
}
int main(void) {
  int error = run_both(counts, counts);
  printf("%ld %ld\n", under_mutex, under_flag);
  return error;
}
