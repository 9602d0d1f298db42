// Tasks and chunks that follow each other on a thread may use what that thread has to itself.
// expect: clean
// flags: -fopenmp
#include <omp.h>

#include "case.h"

enum { THREADS = 3, N = 60 };
long slots[THREADS], progress, *table;
static long *scratch, number;
#pragma omp threadprivate(scratch, number)
static __thread long *cached;
int next_slot;

NOINLINE static void bump(long *counter) { ++*counter; }

#define CHUNKS _Pragma("omp for schedule(dynamic)") for (int i = 0; i < N; i++)
#define TASKS _Pragma("omp single") for (int i = 0; i < N; i++) _Pragma("omp task")
#define REGION _Pragma("omp parallel num_threads(3)")

NOINLINE static long shared_table(void) {
  if (!cached) {
#pragma omp critical
    cached = table ? table : (table = calloc(1, sizeof(long)));
  }
  return *cached;
}

int main(void) {
  omp_set_dynamic(0);
  REGION {
    long local = 0, *block = calloc(1, sizeof(long));
    CHUNKS bump(&local), bump(block);
    free(block);
  }
  REGION {
    int me = omp_get_thread_num();
    CHUNKS bump(&slots[me]), me == 0 ? bump(&progress) : (void)0;
  }
  REGION {
    int me = __atomic_fetch_add(&next_slot, 1, __ATOMIC_RELAXED);
    CHUNKS bump(&slots[me]);
  }
  REGION TASKS bump(&slots[omp_get_thread_num()]);

  scratch = calloc(1, sizeof(long));
  REGION {
    number = omp_get_thread_num();
    if (!scratch) scratch = calloc(1, sizeof(long));
  }
  REGION CHUNKS bump(scratch);
  REGION CHUNKS bump(&slots[number]);
  REGION TASKS bump(scratch);
  REGION TASKS bump(&slots[number]);
  REGION TASKS KEEP(shared_table());
}
