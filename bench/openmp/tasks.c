// A merge sort whose halves are tasks, down to runs of a thousand numbers.
#include "../workload.h"

#include <string.h>

enum { SMALLEST_TASK = 1000 };

static void merge(uint32_t *numbers, uint32_t *spare, size_t half, size_t count) {
  memcpy(spare, numbers, half * sizeof *spare);
  size_t left = 0, right = half, out = 0;
  while (left < half) {
    const int takes_right = right < count && numbers[right] < spare[left];
    numbers[out++] = takes_right ? numbers[right++] : spare[left++];
  }
}

static void sort(uint32_t *numbers, uint32_t *spare, size_t count) {
  if (count < 2) {
    return;
  }
  const size_t half = count / 2;
  if (count <= SMALLEST_TASK) {
    sort(numbers, spare, half);
    sort(numbers + half, spare + half, count - half);
  } else {
#pragma omp task
    sort(numbers, spare, half);
#pragma omp task
    sort(numbers + half, spare + half, count - half);
#pragma omp taskwait
  }
  merge(numbers, spare, half, count);
}

int main(int argc, char **argv) {
  const size_t count = scaled(4000000, argc, argv);
  uint32_t *numbers = calloc(count, sizeof *numbers);
  uint32_t *spare = calloc(count, sizeof *spare);
  require(numbers && spare, "memory");
  uint64_t seed = 1;
  for (size_t at = 0; at < count; at++) {
    numbers[at] = next_random(&seed);
  }
#pragma omp parallel num_threads(THREADS)
#pragma omp single
  sort(numbers, spare, count);
  for (size_t at = 1; at < count; at++) {
    require(numbers[at - 1] <= numbers[at], "sorted");
  }
  printf("%u\n", numbers[count / 2]);
  free(numbers);
  free(spare);
}
