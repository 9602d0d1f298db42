// Each thread sorts its half of an array of records, and the halves are merged.
#include "../parallel.hpp"
#include "../workload.h"

#include <algorithm>
#include <iostream>
#include <vector>

namespace {

struct Record {
  std::uint32_t key;
  std::uint32_t serial;
};

bool operator<(const Record &a, const Record &b) {
  return a.key != b.key ? a.key < b.key : a.serial < b.serial;
}

} // namespace

int main(int argc, char **argv) {
  const size_t half = scaled(2'000'000, argc, argv);
  std::vector<Record> records(half * THREADS);
  std::uint64_t seed = 1;
  std::uint32_t serial = 0;
  for (Record &record : records) {
    record = {.key = next_random(&seed), .serial = serial++};
  }
  std::uint64_t digest = sum_in_parallel(THREADS, [&](size_t id) {
    Record *own = &records[id * half];
    std::sort(own, own + half);
    return own->key;
  });
  std::vector<Record> merged(records.size());
  const auto middle = records.begin() + static_cast<std::ptrdiff_t>(half);
  std::merge(records.begin(), middle, middle, records.end(), merged.begin());
  for (const Record &record : merged) {
    digest = (digest * 31) + record.serial;
  }
  std::cout << digest << '\n';
}
