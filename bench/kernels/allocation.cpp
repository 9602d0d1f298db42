// Allocation churn: buffers of mixed sizes and lifetimes, some freed by the other thread.
#include "../parallel.hpp"
#include "../workload.h"

#include <iostream>
#include <mutex>
#include <utility>
#include <vector>

namespace {

using Buffer = std::vector<std::uint32_t>;

class Exchange {
public:
  Buffer trade(Buffer given) {
    const std::scoped_lock lock(mutex);
    return std::exchange(held, std::move(given));
  }

private:
  std::mutex mutex;
  Buffer held;
};

} // namespace

int main(int argc, char **argv) {
  const size_t live = scaled(10'000, argc, argv);
  Exchange exchange;
  std::cout << sum_in_parallel(THREADS, [&](size_t id) {
    std::vector<Buffer> buffers(live);
    std::uint64_t seed = id;
    std::uint64_t sum = 0;
    for (size_t round = 0; round < live * 400; ++round) {
      Buffer &buffer = buffers[next_random(&seed) % live];
      if (!buffer.empty()) {
        sum += buffer.back() + buffer.size();
      }
      if (round % 64 == 0) {
        exchange.trade(std::exchange(buffer, {}));
      }
      const size_t length = 2 + skewed_random(&seed, 256);
      buffer = Buffer(length, next_random(&seed));
    }
    return sum;
  }) << '\n';
}
