// Ways to hand data over that rest on locks. None can race, whatever the schedule.
// expect: clean
// options: mode=predict
// runs: 3
#include <array>
#include <atomic>
#include <condition_variable>
#include <deque>
#include <list>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <string>
#include <thread>
#include <vector>

#include "unseen_turns.h"

template <typename... Work>
static void run_all(Work... work) {
  for (std::thread &thread : std::array{std::thread(work)...}) thread.join();
}

template <typename Container>
class Queue {
 public:
  void put(std::unique_ptr<std::string> item) {
    const std::lock_guard guard(mutex_);
    items_.push_back(std::move(item));
  }
  std::unique_ptr<std::string> take() {
    for (;; std::this_thread::yield()) {
      const std::lock_guard guard(mutex_);
      if (items_.empty()) continue;
      auto item = std::move(items_.front());
      items_.pop_front();
      return item;
    }
  }

 private:
  std::mutex mutex_;
  Container items_;
};

static void pipeline() {
  constexpr int kItems = 3000;
  Queue<std::deque<std::unique_ptr<std::string>>> raw;
  Queue<std::list<std::unique_ptr<std::string>>> done;
  auto stage = [&] {
    for (int n = 0; n < kItems / 2; n++) {
      auto item = raw.take();
      *item += '!';
      done.put(std::move(item));
    }
  };
  run_all(
      [&] {
        for (int n = 0; n < kItems; n++) raw.put(std::make_unique<std::string>(40, 'x'));
      },
      stage, stage,
      [&] {
        for (int n = 0; n < kItems; n++) KEEP(done.take()->back());
      });
}

static void counted_references() {
  struct Shared {
    std::mutex mutex;
    int references = 3;
    long parts[3] = {};
  };
  for (int round = 0; round < 50; round++) {
    auto *shared = new Shared;
    auto user = [shared](int part) {
      return [=] {
        shared->parts[part] = part;
        std::unique_lock guard(shared->mutex);
        const bool is_last = --shared->references == 0;
        guard.unlock();
        if (is_last) delete shared;
      };
    };
    run_all(user(0), user(1), user(2));
  }
}

// Each reader that starts after the flag is set backs off, and the lock waits out the others.
static void quiescence() {
  std::shared_mutex mutex;
  std::atomic<bool> is_closing = false;
  long resource = 1;
  run_all(
      [&] {
        const std::shared_lock guard(mutex);
        if (!is_closing.load(std::memory_order_relaxed)) KEEP(resource);
        pass_turn(1);
      },
      [&] {
        await_turn(1);
        is_closing.store(true, std::memory_order_relaxed);
        { const std::lock_guard guard(mutex); }
        resource = 0;
      });
}

static void wait_with_no_predicate() {
  std::mutex mutex;
  std::condition_variable wake;
  long result = 0;
  run_all(
      [&] {
        std::unique_lock guard(mutex);
        pass_turn(2);
        wake.wait(guard);  // NOLINT(bugprone-spuriously-wake-up-functions)
        guard.unlock();
        KEEP(result);
      },
      [&] {
        await_turn(2);
        result = 1;
        const std::lock_guard guard(mutex);
        wake.notify_one();
      });
}

int main() {
  pipeline();
  counted_references();
  quiescence();
  wait_with_no_predicate();
}
