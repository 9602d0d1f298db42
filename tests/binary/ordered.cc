// Correct uses of atomics, most of which compile to plain moves.
#include <atomic>
#include <cstdio>
#include <future>
#include <memory>
#include <string>
#include <thread>
#include <vector>

namespace {

constexpr int kRounds = 200;

template <typename First, typename Second>
void together(First first, Second second) {
  std::thread other(first);
  second();
  other.join();
}

int message_passing() {
  static std::atomic<int> turn;
  static int data;
  auto player = [](int own) {
    return [own] {
      for (int round = own; round < kRounds; round += 2) {
        while (turn.load(std::memory_order_acquire) != round) std::this_thread::yield();
        data++;
        turn.store(round + 1, std::memory_order_release);
      }
    };
  };
  together(player(0), player(1));
  return data;
}

int fences() {
  static std::atomic<bool> ready;
  static int data;
  int seen = 0;
  auto publish = [] {
    data = 1;
    std::atomic_thread_fence(std::memory_order_release);
    ready.store(true, std::memory_order_relaxed);
  };
  together(publish, [&] {
    while (!ready.load(std::memory_order_relaxed)) std::this_thread::yield();
    std::atomic_thread_fence(std::memory_order_acquire);
    seen = data;
  });
  return seen;
}

int spin_lock() {
  static std::atomic_flag held;
  static int count;
  auto add = [] {
    for (int round = 0; round < kRounds; round++) {
      while (held.test_and_set(std::memory_order_acquire)) std::this_thread::yield();
      count++;
      held.clear(std::memory_order_release);
    }
  };
  together(add, add);
  return count;
}

size_t local_static() {
  static const std::string text(100, 'x');
  return text.size();
}

size_t shared_owners() {
  std::vector<std::future<size_t>> results;
  for (int round = 0; round < 10; round++) {
    auto numbers = std::make_shared<std::vector<int>>(3);
    const std::weak_ptr<std::vector<int>> weak = numbers;
    results.push_back(std::async([numbers] { return numbers->size() + local_static(); }));
    results.push_back(std::async([weak] { return (void)weak.lock(), local_static(); }));
  }
  size_t sum = 0;
  for (auto &result : results) sum += result.get();
  return sum;
}

}  // namespace

int main() { std::printf("%d %d %d %zu\n", message_passing(), fences(), spin_lock(), shared_owners()); }
