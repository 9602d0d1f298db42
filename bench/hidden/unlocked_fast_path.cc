// A look at the count skips the lock. An earlier, locked call on the same object hides it.
#include <mutex>
#include <thread>
#include <vector>

#include "service.h"

class Outbox {
 public:
  void add(int message) {
    std::lock_guard guard(lock_);
    messages_.push_back(message);
    waiting_++;  // <- race
  }

  void set_online() {
    std::lock_guard guard(lock_);
    online_ = true;
  }

  size_t drain() {
    if (waiting_ == 0) return 0;  // <- race
    std::lock_guard guard(lock_);
    if (!online_) return 0;
    size_t sent = messages_.size();
    messages_.clear();
    waiting_ = 0;
    return sent;
  }

 private:
  std::mutex lock_;
  std::vector<int> messages_;
  int waiting_ = 0;
  bool online_ = false;
};

int main() {
  Outbox outbox;
  std::thread network([&] {
    wait_for_io(15);
    outbox.set_online();
    printf("sent %zu\n", outbox.drain());
  });
  for (int message = 0; message < 20; message++) outbox.add(message);
  network.join();
}
