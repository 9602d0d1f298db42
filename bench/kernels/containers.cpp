// A counting service: hash maps and ordered maps in shards, each under its own mutex.
#include "../parallel.hpp"
#include "../workload.h"

#include <array>
#include <iostream>
#include <map>
#include <mutex>
#include <string>
#include <unordered_map>

namespace {

struct Shard {
  std::mutex mutex;
  std::unordered_map<std::string, std::uint64_t> by_name;
  std::map<size_t, std::uint64_t> by_number;
};

} // namespace

int main(int argc, char **argv) {
  const size_t keys = scaled(25'000, argc, argv);
  std::array<Shard, 64> shards;
  std::uint64_t digest = sum_in_parallel(THREADS, [&](size_t id) {
    std::uint64_t seed = id;
    std::uint64_t charged = 0;
    for (size_t request = 0; request < keys * 20; ++request) {
      const size_t key = next_random(&seed) % keys;
      const std::string name = "user-" + std::to_string(key);
      Shard &shard = shards[key % shards.size()];
      const std::scoped_lock lock(shard.mutex);
      ++shard.by_name[name];
      shard.by_number[key] += name.size();
      charged += name.size();
    }
    return charged;
  });
  for (const Shard &shard : shards) {
    for (const auto &[key, total] : shard.by_number) {
      digest = (digest * 31) + key + total + shard.by_name.size();
    }
  }
  std::cout << digest << '\n';
}
