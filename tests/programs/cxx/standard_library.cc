// The standard library's ways to wait.
// expect: clean
// flags: -std=c++20
#include "case.h"
#include <barrier>
#include <condition_variable>
#include <future>
#include <latch>
#include <semaphore>
#include <shared_mutex>
#include <thread>
long value;
struct Tally { ~Tally() { value++; } };
// `send` runs on a new thread, after a write. `receive` must order the next one.
template <class Send, class Receive> void hand_over(Send send, Receive receive) {
  std::jthread thread([&] { value++; send(); });
  receive();
  value++;
}
int main() {
  std::promise<void> promise, at_exit;
  hand_over([&] { promise.set_value(); }, [&] { promise.get_future().get(); });
  auto ended = at_exit.get_future();
  hand_over([&] { thread_local Tally tally; auto own = std::move(at_exit); own.set_value_at_thread_exit(); },
            [&] { ended.get(); });
  try { std::async(std::launch::async, [] { value++; throw std::runtime_error("no"); }).get(); }
  catch (const std::exception &error) { value += error.what()[0] == 'n'; }
  std::latch latch(1);
  hand_over([&] { latch.count_down(); }, [&] { latch.wait(); });
  std::barrier barrier(2);
  hand_over([&] { barrier.arrive_and_wait(); }, [&] { barrier.arrive_and_wait(); });
  std::binary_semaphore semaphore(0);
  hand_over([&] { semaphore.release(); }, [&] { semaphore.acquire(); });
  std::atomic<int> flag;
  hand_over([&] { flag = 1; flag.notify_one(); }, [&] { flag.wait(0); });
  std::shared_timed_mutex mutex;
  std::condition_variable_any changed;
  bool ready = false;
  hand_over([&] { std::unique_lock lock(mutex); ready = true; changed.notify_all(); },
            [&] { std::shared_lock lock(mutex); changed.wait(lock, [&] { return ready; }); });
  return value != 17;
}
