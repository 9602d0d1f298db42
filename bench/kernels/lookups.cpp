// Look-ups in a large hash table that the main thread fills and both threads only read.
#include "../parallel.hpp"
#include "../workload.h"

#include <iostream>
#include <vector>

namespace {

class Table {
public:
  explicit Table(size_t entries) : slots(entries * 2) {}

  void insert(std::uint64_t key, std::uint64_t value) {
    slots[position(key)] = {.key = key, .value = value};
  }

  [[nodiscard]] std::uint64_t value_or_zero(std::uint64_t key) const {
    return slots[position(key)].value;
  }

private:
  struct Slot {
    std::uint64_t key; // Zero marks a free slot.
    std::uint64_t value;
  };

  [[nodiscard]] size_t position(std::uint64_t key) const {
    std::uint64_t state = key * key;
    size_t at = next_random(&state) % slots.size();
    while (slots[at].key != 0 && slots[at].key != key) {
      at = at + 1 == slots.size() ? 0 : at + 1;
    }
    return at;
  }

  std::vector<Slot> slots;
};

} // namespace

int main(int argc, char **argv) {
  const size_t entries = scaled(1'000'000, argc, argv);
  Table table(entries);
  for (size_t key = 1; key <= entries; ++key) {
    table.insert(key, key * 3);
  }
  std::cout << sum_in_parallel(THREADS, [&](size_t id) {
    std::uint64_t seed = id;
    std::uint64_t sum = 0;
    for (size_t query = 0; query < entries * 5; ++query) {
      // One key in five is absent.
      sum += table.value_or_zero(1 + (next_random(&seed) % (entries + (entries / 4))));
    }
    return sum;
  }) << '\n';
}
