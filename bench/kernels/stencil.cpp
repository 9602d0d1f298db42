// Heat diffusion on a grid. Each thread owns a band of rows, and a barrier ends each step.
#include "../parallel.hpp"
#include "../workload.h"

#include <iostream>
#include <numeric>
#include <pthread.h>
#include <utility>
#include <vector>

namespace {

constexpr size_t columns = 1024;
constexpr int steps = 400;

void relax(const double *from, double *to, size_t first_row, size_t end_row) {
  for (size_t row = first_row; row < end_row; ++row) {
    for (size_t column = 1; column < columns - 1; ++column) {
      const size_t at = (row * columns) + column;
      to[at] = 0.25 * (from[at - columns] + from[at - 1] + from[at + 1] + from[at + columns]);
    }
  }
}

} // namespace

int main(int argc, char **argv) {
  const size_t band = scaled(512, argc, argv);
  std::vector<double> even(((band * THREADS) + 2) * columns);
  std::uint64_t seed = 1;
  for (double &cell : even) {
    cell = next_random(&seed) % 1000;
  }
  std::vector<double> odd = even;
  pthread_barrier_t barrier;
  pthread_barrier_init(&barrier, nullptr, THREADS);
  std::cout << sum_in_parallel(THREADS, [&](size_t id) {
    const size_t first_row = 1 + (id * band);
    double *from = even.data();
    double *to = odd.data();
    for (int step = 0; step < steps; ++step) {
      relax(from, to, first_row, first_row + band);
      std::swap(from, to);
      pthread_barrier_wait(&barrier);
    }
    const double *own = from + (first_row * columns);
    return static_cast<std::uint64_t>(std::accumulate(own, own + (band * columns), 0.0));
  }) << '\n';
  pthread_barrier_destroy(&barrier);
}
