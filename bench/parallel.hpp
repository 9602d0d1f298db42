#ifndef BENCH_PARALLEL_HPP
#define BENCH_PARALLEL_HPP

#include <cstddef>
#include <cstdint>
#include <numeric>
#include <thread>
#include <vector>

// Runs `work(0)` to `work(count - 1)`, each on a new thread, and adds up what they return.
template <typename Work> std::uint64_t sum_in_parallel(std::size_t count, const Work &work) {
  std::vector<std::uint64_t> results(count);
  std::vector<std::thread> threads;
  threads.reserve(count);
  for (std::size_t id = 0; id < count; ++id) {
    threads.emplace_back([&, id] { results[id] = work(id); });
  }
  for (std::thread &thread : threads) {
    thread.join();
  }
  return std::accumulate(results.begin(), results.end(), std::uint64_t{0});
}

#endif
