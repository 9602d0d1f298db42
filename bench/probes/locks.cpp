// Times a lock and unlock of one mutex that all threads use: `locks free|turns THREADS`.
//
// With `free` the threads compete, so one often takes the lock many times in a row. With `turns`
// they pass a semaphore round a ring, so each operation follows one by every other thread.
#include "../parallel.hpp"
#include "../workload.h"

#include <chrono>
#include <iostream>
#include <mutex>
#include <pthread.h>
#include <semaphore.h>
#include <string_view>
#include <vector>

namespace {

using Clock = std::chrono::steady_clock;

class Ring {
public:
  explicit Ring(size_t threads) : turns(threads) {
    for (size_t id = 0; id < threads; ++id) {
      sem_init(&turns[id], 0, id == 0 ? 1 : 0);
    }
  }

  void await_turn(size_t id) { require(sem_wait(&turns[id]) == 0, "sem_wait"); }
  void pass_turn(size_t id) { sem_post(&turns[(id + 1) % turns.size()]); }

private:
  std::vector<sem_t> turns;
};

} // namespace

int main(int argc, char **argv) {
  require(argc == 3, "usage: locks free|turns THREADS");
  const bool in_turns = std::string_view(argv[1]) == "turns";
  require(in_turns || std::string_view(argv[1]) == "free", "the mode is free or turns");
  const size_t threads = positive_number(argv[2]);
  const size_t each = (in_turns ? 40'000 : 8'000'000) / threads;

  Ring ring(threads);
  std::mutex mutex;
  size_t operations = 0;
  Clock::time_point first;
  Clock::time_point last;
  // The barrier orders every thread with every other, and keeps all alive while the clock runs.
  pthread_barrier_t barrier;
  pthread_barrier_init(&barrier, nullptr, threads);
  const auto operate = [&] {
    const std::scoped_lock lock(mutex);
    if (operations == 0) {
      first = Clock::now();
    }
    if (++operations == each * threads) {
      last = Clock::now();
    }
  };
  std::cout << sum_in_parallel(threads, [&](size_t id) {
    pthread_barrier_wait(&barrier);
    for (size_t done = 0; done < each; ++done) {
      if (in_turns) {
        ring.await_turn(id);
        operate();
        ring.pass_turn(id);
      } else {
        operate();
      }
    }
    pthread_barrier_wait(&barrier);
    return each;
  }) << '\n';
  pthread_barrier_destroy(&barrier);

  const std::chrono::duration<double, std::nano> elapsed = last - first;
  std::cerr << "nanoseconds: " << elapsed.count() / static_cast<double>(operations) << '\n';
}
