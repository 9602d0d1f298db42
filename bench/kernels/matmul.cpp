// Matrix multiplication. The threads split the left operand's rows and share the right operand.
#include "../parallel.hpp"
#include "../workload.h"

#include <iostream>
#include <numeric>
#include <vector>

namespace {

constexpr size_t width = 512;

std::vector<double> random_matrix(size_t rows, std::uint64_t seed) {
  std::vector<double> matrix(rows * width);
  for (double &cell : matrix) {
    cell = next_random(&seed) % 16;
  }
  return matrix;
}

void multiply(const double *left, const double *right, double *product, size_t rows) {
  for (size_t i = 0; i < rows; ++i) {
    for (size_t k = 0; k < width; ++k) {
      const double factor = left[(i * width) + k];
      for (size_t j = 0; j < width; ++j) {
        product[(i * width) + j] += factor * right[(k * width) + j];
      }
    }
  }
}

} // namespace

int main(int argc, char **argv) {
  const size_t band = scaled(3072, argc, argv);
  const std::vector<double> left = random_matrix(band * THREADS, 1);
  const std::vector<double> right = random_matrix(width, 2);
  std::vector<double> product(left.size());
  std::cout << sum_in_parallel(THREADS, [&](size_t id) {
    const size_t start = id * band * width;
    double *own = &product[start];
    multiply(&left[start], right.data(), own, band);
    return static_cast<std::uint64_t>(std::accumulate(own, own + (band * width), 0.0));
  }) << '\n';
}
