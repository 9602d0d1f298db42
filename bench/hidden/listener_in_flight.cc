// Listeners are called outside the lock, so one may still run after it is removed.
#include <algorithm>
#include <mutex>
#include <thread>
#include <vector>

#include "service.h"

struct Meter {
  long total = 0;
};

class Bus {
 public:
  void subscribe(Meter *meter) {
    std::lock_guard guard(lock_);
    meters_.push_back(meter);
  }

  void unsubscribe(Meter *meter) {
    std::lock_guard guard(lock_);
    std::erase(meters_, meter);
  }

  void publish(long amount) {
    for (Meter *meter : snapshot()) meter->total += amount;  // <- race
    std::lock_guard guard(lock_);
    published_++;
  }

 private:
  std::vector<Meter *> snapshot() {
    std::lock_guard guard(lock_);
    return meters_;
  }

  std::mutex lock_;
  std::vector<Meter *> meters_;
  long published_ = 0;
};

int main() {
  Bus bus;
  Meter meter;
  bus.subscribe(&meter);
  std::thread sensor([&] {
    for (int reading = 1; reading <= 5; reading++) {
      bus.publish(reading);
      wait_for_io(4);
    }
  });
  wait_for_io(10);
  bus.unsubscribe(&meter);
  printf("%ld\n", meter.total);  // <- race
  sensor.join();
}
