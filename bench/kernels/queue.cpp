// A producer sends messages to a consumer through a lock-free ring.
#include "../parallel.hpp"
#include "../workload.h"

#include <array>
#include <atomic>
#include <iostream>
#include <memory>
#include <thread>

namespace {

struct Message {
  std::uint64_t serial;
  std::array<std::uint32_t, 6> payload;
};

class Ring {
public:
  void push(const Message &message) {
    const size_t position = pushed.load(std::memory_order_relaxed);
    while (position - popped.load(std::memory_order_acquire) == slots.size()) {
      std::this_thread::yield();
    }
    slots[position % slots.size()] = message;
    pushed.store(position + 1, std::memory_order_release);
  }

  Message pop() {
    const size_t position = popped.load(std::memory_order_relaxed);
    while (pushed.load(std::memory_order_acquire) == position) {
      std::this_thread::yield();
    }
    const Message message = slots[position % slots.size()];
    popped.store(position + 1, std::memory_order_release);
    return message;
  }

private:
  alignas(64) std::atomic<size_t> pushed{0};
  alignas(64) std::atomic<size_t> popped{0};
  alignas(64) std::array<Message, 4096> slots{};
};

std::uint64_t produce(Ring &ring, size_t count) {
  std::uint64_t seed = 1;
  for (size_t serial = 0; serial < count; ++serial) {
    Message message{.serial = serial, .payload = {}};
    for (std::uint32_t &word : message.payload) {
      word = next_random(&seed);
    }
    ring.push(message);
  }
  return seed;
}

std::uint64_t consume(Ring &ring, size_t count) {
  std::uint64_t digest = 0;
  for (size_t serial = 0; serial < count; ++serial) {
    const Message message = ring.pop();
    require(message.serial == serial, "messages arrive in order");
    for (const std::uint32_t word : message.payload) {
      digest = (digest * 31) + word;
    }
  }
  return digest;
}

} // namespace

int main(int argc, char **argv) {
  const size_t count = scaled(10'000'000, argc, argv);
  const auto ring = std::make_unique<Ring>();
  std::cout << sum_in_parallel(THREADS, [&](size_t id) {
    return id == 0 ? produce(*ring, count) : consume(*ring, count);
  }) << '\n';
}
