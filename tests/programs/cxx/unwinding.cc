// Cancellation and pthread_exit run destructors, which belong to their thread.
// expect: clean
#include "case.h"
#include <mutex>
std::mutex mutex;
pthread_cond_t never = PTHREAD_COND_INITIALIZER;
long total;
struct Tally { ~Tally() { total++; } };
THREAD(waiter) {
  std::lock_guard<std::mutex> lock(mutex);
  Tally tally;
  reach(1);
  for (;;) pthread_cond_wait(&never, mutex.native_handle());
}
THREAD(leaver) {
  thread_local Tally last;
  Tally tally;
  pthread_exit(nullptr);
}
int main() {
  pthread_t thread = start(waiter, 0);
  await(1);
  {
    std::lock_guard<std::mutex> lock(mutex);
    total++;
  }
  pthread_cancel(thread);
  pthread_join(thread, nullptr);
  pthread_join(start(leaver, 0), nullptr);
  return total != 4;
}
