// A member thread starts before the constructor's body has run. It first waits out an interval.
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "service.h"

class Expirer {
 public:
  explicit Expirer(long capacity) : thread_([this] { run(); }) {
    low_water_ = capacity / 4;  // <- race
  }

  ~Expirer() {
    {
      std::lock_guard guard(lock_);
      stopping_ = true;
    }
    changed_.notify_one();
    thread_.join();
  }

  void insert() {
    std::lock_guard guard(lock_);
    entries_++;
  }

 private:
  void run() {
    std::unique_lock guard(lock_);
    while (!changed_.wait_for(guard, std::chrono::milliseconds(10), [&] { return stopping_; }))
      if (entries_ > low_water_) entries_--;  // <- race
  }

  std::mutex lock_;
  std::condition_variable changed_;
  long entries_ = 0, low_water_ = 0;
  bool stopping_ = false;
  std::thread thread_;
};

int main() {
  Expirer cache(16);
  for (int i = 0; i < 10; i++) cache.insert();
  wait_for_io(25);
}
