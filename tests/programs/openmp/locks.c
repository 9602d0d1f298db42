// Critical sections, locks, atomics and flushes order threads.
// expect: clean
// flags: -fopenmp -latomic
#include <assert.h>
#include <omp.h>

#include "case.h"

long plain, named, locked, nested, tried, counted, message, flag;
long double wide;

int main(void) {
  omp_lock_t lock, other;
  omp_nest_lock_t nest;
  omp_init_lock(&lock);
  omp_init_lock(&other);
  omp_init_nest_lock(&nest);
#pragma omp parallel num_threads(3)
  {
    for (int i = 0; i < 20; i++) {
#pragma omp critical
      plain++;
#pragma omp critical(name)
      named++;
      omp_set_lock(&lock);
      locked++;
      omp_unset_lock(&lock);
      omp_set_nest_lock(&nest);
      omp_set_nest_lock(&nest);
      omp_unset_nest_lock(&nest);
      nested++;
      omp_unset_nest_lock(&nest);
      while (!omp_test_lock(&other)) sched_yield();
      tried++;
      omp_unset_lock(&other);
#pragma omp atomic
      counted++;
#pragma omp atomic
      wide += 1;
    }
    if (omp_get_thread_num() == 0) {
      message = 42;
#pragma omp flush
#pragma omp atomic write
      flag = 1;
    } else {
      for (long seen = 0; !seen; sched_yield()) {
#pragma omp atomic read
        seen = flag;
      }
#pragma omp flush
      assert(message == 42);
    }
  }
  omp_destroy_lock(&lock);
  omp_destroy_nest_lock(&nest);
  assert(plain + named + locked + nested + tried + counted == 6L * 60);
}
