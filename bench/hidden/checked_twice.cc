// Double-checked locking on a plain pointer. The logger's lock hides it.
#include <mutex>
#include <thread>

#include "service.h"

class Catalogue {
 public:
  static Catalogue &instance() {
    if (!instance_) {  // <- race
      std::lock_guard guard(lock_);
      if (!instance_) instance_ = new Catalogue;  // <- race
    }
    return *instance_;
  }

  long price(int item) const { return base_ + item; }

 private:
  static inline Catalogue *instance_ = nullptr;
  static inline std::mutex lock_;
  long base_ = 40;
};

static void quote(int item, int latency) {
  wait_for_io(latency);
  log_line("asked for item", item);
  log_line("price", Catalogue::instance().price(item));
}

int main() {
  std::thread near(quote, 1, 1), far(quote, 2, 14);
  near.join();
  far.join();
}
