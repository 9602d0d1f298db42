// A sparse matrix in compressed rows times a vector, again and again. As in a mesh, most entries lie
// near the diagonal and a few anywhere.
#include "../workload.h"

enum { MOST_IN_ROW = 24, BAND = 2000, STEPS = 100 };

struct matrix {
  size_t rows;
  size_t *starts;
  uint32_t *columns;
  double *values;
};

static void *allocate(size_t count, size_t size) {
  void *block = calloc(count, size);
  require(block != NULL, "memory");
  return block;
}

static struct matrix generate(size_t rows) {
  const struct matrix matrix = {rows, allocate(rows + 1, sizeof(size_t)),
                                allocate(rows * MOST_IN_ROW, sizeof(uint32_t)),
                                allocate(rows * MOST_IN_ROW, sizeof(double))};
  uint64_t seed = 1;
  size_t at = 0;
  for (size_t row = 0; row < rows; row++) {
    const size_t length = 8 + (next_random(&seed) % (MOST_IN_ROW - 7));
    for (size_t entry = 0; entry < length; entry++, at++) {
      const size_t reach = next_random(&seed) % 16 == 0 ? rows : BAND;
      matrix.columns[at] = (row + (next_random(&seed) % reach)) % rows;
      matrix.values[at] = 1.0 / (double)length;
    }
    matrix.starts[row + 1] = at;
  }
  return matrix;
}

static void multiply(const struct matrix *matrix, const double *vector, double *product) {
#pragma omp parallel for num_threads(THREADS)
  for (size_t row = 0; row < matrix->rows; row++) {
    double sum = 0;
    for (size_t at = matrix->starts[row]; at < matrix->starts[row + 1]; at++) {
      sum += matrix->values[at] * vector[matrix->columns[at]];
    }
    product[row] = sum;
  }
}

int main(int argc, char **argv) {
  const struct matrix matrix = generate(scaled(200000, argc, argv));
  double *even = allocate(matrix.rows, sizeof *even);
  double *odd = allocate(matrix.rows, sizeof *odd);
  for (size_t row = 0; row < matrix.rows; row++) {
    even[row] = (double)(row % 1000);
  }
  for (int step = 0; step < STEPS; step += 2) {
    multiply(&matrix, even, odd);
    multiply(&matrix, odd, even);
  }
  printf("%.6f\n", even[0]);
  free(even);
  free(odd);
  free(matrix.starts);
  free(matrix.columns);
  free(matrix.values);
}
