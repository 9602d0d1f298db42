// Small functions, called directly and through a vtable, that update a few fields.
#include "../parallel.hpp"
#include "../workload.h"

#include <iostream>
#include <memory>
#include <vector>

namespace {

struct alignas(64) Totals {
  std::uint64_t count = 0;
  std::uint64_t sum = 0;
};

// Stands for a function in another source file.
[[gnu::noinline]] void record(Totals &totals, std::uint64_t value) {
  ++totals.count;
  totals.sum += value;
}

struct Stage {
  virtual ~Stage() = default;
  virtual std::uint64_t apply(std::uint64_t value, Totals &totals) const = 0;
};

struct Scale final : Stage {
  std::uint64_t factor = 3;
  std::uint64_t apply(std::uint64_t value, Totals &totals) const override {
    record(totals, value);
    return value * factor;
  }
};

struct Shift final : Stage {
  std::uint64_t offset = 7;
  std::uint64_t apply(std::uint64_t value, Totals &totals) const override {
    record(totals, offset);
    return value + offset;
  }
};

} // namespace

int main(int argc, char **argv) {
  const size_t items = scaled(16'000'000, argc, argv);
  std::vector<std::unique_ptr<Stage>> pipeline;
  for (int pair = 0; pair < 2; ++pair) {
    pipeline.push_back(std::make_unique<Scale>());
    pipeline.push_back(std::make_unique<Shift>());
  }
  std::vector<Totals> totals(THREADS);
  std::cout << sum_in_parallel(THREADS, [&](size_t id) {
    for (size_t item = 0; item < items; ++item) {
      std::uint64_t value = item + id;
      for (const auto &stage : pipeline) {
        value = stage->apply(value, totals[id]);
      }
    }
    return totals[id].sum + totals[id].count;
  }) << '\n';
}
