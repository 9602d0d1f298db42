// Jacobi relaxation on a grid, with the largest change of each step as a reduction.
#include "../workload.h"

#include <math.h>

enum { COLUMNS = 1024, STEPS = 200 };

static double relax(const double *from, double *to, size_t rows) {
  double change = 0;
#pragma omp parallel for num_threads(THREADS) reduction(max : change)
  for (size_t row = 1; row < rows - 1; row++) {
    for (size_t at = (row * COLUMNS) + 1; at < ((row + 1) * COLUMNS) - 1; at++) {
      // NOLINTNEXTLINE(clang-analyzer-security.ArrayBound): it supposes that the size can overflow
      const double mean = 0.25 * (from[at - COLUMNS] + from[at - 1] + from[at + 1] + from[at + COLUMNS]);
      const double step = fabs(mean - from[at]);
      change = step > change ? step : change;
      to[at] = mean;
    }
  }
  return change;
}

int main(int argc, char **argv) {
  const size_t rows = scaled(1024, argc, argv) + 2;
  double *even = calloc(rows * COLUMNS, sizeof *even);
  double *odd = calloc(rows * COLUMNS, sizeof *odd);
  require(even && odd, "memory");
  uint64_t seed = 1;
  for (size_t at = 0; at < rows * COLUMNS; at++) {
    even[at] = odd[at] = next_random(&seed) % 1000;
  }
  double change = 0;
  for (int step = 0; step < STEPS; step += 2) {
    relax(even, odd, rows);
    change = relax(odd, even, rows);
  }
  printf("%.6f\n", change);
  free(even);
  free(odd);
}
