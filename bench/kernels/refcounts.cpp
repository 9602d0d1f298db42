// Both threads copy and drop shared_ptrs to the same objects.
#include "../parallel.hpp"
#include "../workload.h"

#include <array>
#include <iostream>
#include <memory>
#include <vector>

namespace {

struct Asset {
  std::uint64_t weight;
};

} // namespace

int main(int argc, char **argv) {
  std::vector<std::shared_ptr<const Asset>> assets(scaled(6000, argc, argv));
  std::uint64_t weight = 0;
  for (auto &asset : assets) {
    asset = std::make_shared<const Asset>(Asset{++weight});
  }
  std::cout << sum_in_parallel(THREADS, [&](size_t id) {
    std::array<std::shared_ptr<const Asset>, 16> in_use;
    std::uint64_t seed = id;
    std::uint64_t sum = 0;
    for (size_t use = 0; use < assets.size() * 2000; ++use) {
      auto &slot = in_use[use % in_use.size()];
      slot = assets[next_random(&seed) % assets.size()];
      sum += slot->weight;
    }
    return sum;
  }) << '\n';
}
