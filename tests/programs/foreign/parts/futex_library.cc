#include "futex_library.h"
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <atomic>
#include <stdexcept>
#include <thread>
void futex_lock(int *word) {
  if (__sync_bool_compare_and_swap(word, 0, 1)) return;
  while (__atomic_exchange_n(word, 2, __ATOMIC_ACQUIRE)) syscall(SYS_futex, word, FUTEX_WAIT_PRIVATE, 2, nullptr);
}
void futex_unlock(int *word) {
  if (__atomic_exchange_n(word, 0, __ATOMIC_RELEASE) == 2) syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, 1);
}
void run_in_pool(void (*job)()) {
  static std::atomic<void (*)()> pending;
  static const bool started = [] {
    std::thread([] {
      for (;; usleep(100))
        if (auto *const next = pending.load()) next(), pending = nullptr;
    }).detach();
    return true;
  }();
  pending = job;
  while (started && pending) usleep(100);
}
long double sum(Wide wide, double more) { return (long double)wide.words[0] + wide.words[79] + more; }
void fail() { throw std::runtime_error("thrown"); }
