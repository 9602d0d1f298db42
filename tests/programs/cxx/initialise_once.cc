// Local statics and call_once order their users, also after an attempt that throws.
// expect: clean
// repair: -static-libstdc++
#include "case.h"
#include <mutex>
#include <thread>
#include <vector>
long attempts[2];
static long attempt(int which) {
  usleep(2000);
  if (attempts[which]++ < 2) throw which;
  return 7;
}
static long local_static() {
  static long value = attempt(0);
  return value;
}
static long called_once() {
  static std::once_flag once;
  static long value;
  std::call_once(once, [] { value = attempt(1); });
  return value;
}
static void insist(long (*get)()) {
  for (;;) {
    try {
      if (get() != 7) abort();
      return;
    } catch (int) {
      sched_yield();
    }
  }
}
int main() {
  for (auto get : {local_static, called_once}) {
    std::vector<std::thread> threads(6);
    for (auto &thread : threads) thread = std::thread(insist, get);
    insist(get);
    for (auto &thread : threads) thread.join();
  }
  return attempts[0] != 3 || attempts[1] != 3;
}
