// Two threads insert different keys into one map.
// expect: race
// repair: -DREPAIRED
#include <map>
#include <mutex>
#include "case.h"
std::map<int, int> ports;
std::mutex ports_mutex;
#ifdef REPAIRED
#define GUARD const std::scoped_lock guard(ports_mutex)
#else
#define GUARD
#endif
THREAD(open_web) {
  GUARD;
  ports[80] = 1;  // <- race
  reach(1);
  return nullptr;
}
THREAD(open_mail) {
  await(1);
  GUARD;
  ports[25] = 2;  // <- race
  return nullptr;
}
int main() { return run_both(open_web, open_mail); }
