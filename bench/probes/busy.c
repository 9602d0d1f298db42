// Threads that each do the same work on memory of their own. The argument is their number.
#include <pthread.h>

#include "../workload.h"

// The kernel may take tenths of a second to give each thread a core, so a run lasts longer than that.
enum { CELLS = 1 << 12, STEPS = 2000 * 1000 * 1000 };

static void *work(void *result) {
  uint32_t *cells = calloc(CELLS, sizeof *cells);
  require(cells != NULL, "calloc");
  uint64_t state = 1;
  for (uint32_t step = 0; step < STEPS; step++) cells[next_random(&state) % CELLS] += step;
  *(uint32_t *)result = cells[0];
  free(cells);
  return NULL;
}

int main(int argc, char **argv) {
  const size_t count = argc > 1 ? positive_number(argv[1]) : 1;
  require(count <= THREADS, "too many threads");
  pthread_t threads[THREADS];
  uint32_t results[THREADS] = {0};
  for (size_t i = 0; i < count; i++)
    require(pthread_create(&threads[i], NULL, work, &results[i]) == 0, "pthread_create");
  for (size_t i = 0; i < count; i++) require(pthread_join(threads[i], NULL) == 0, "pthread_join");
  printf("%u\n", results[0]);
}
