// Thread churn: a pair of short-lived threads for each small batch of work.
#include "../parallel.hpp"
#include "../workload.h"

#include <iostream>
#include <vector>

int main(int argc, char **argv) {
  constexpr size_t share = 2048;
  const size_t batches = scaled(3000, argc, argv);
  std::vector<std::uint32_t> cells(share * THREADS);
  std::uint64_t digest = 0;
  for (size_t batch = 0; batch < batches; ++batch) {
    digest += sum_in_parallel(THREADS, [&](size_t id) {
      std::uint64_t seed = batch + id;
      std::uint64_t sum = 0;
      for (size_t at = id * share; at < (id + 1) * share; ++at) {
        cells[at] ^= next_random(&seed);
        sum += cells[at];
      }
      return sum;
    });
  }
  std::cout << digest << '\n';
}
