// One thread takes the wrong mutex. The report names the threads, the variable and both locks.
// expect: race
// repair: -DREPAIRED
// report: stock-keeper
// report: cashier
// report: stock_mutex
// report: till_mutex
// report: apples
// report: different lock
#include <mutex>
#include "case.h"
std::mutex stock_mutex, till_mutex;
int apples;
THREAD(restock) {
  pthread_setname_np(pthread_self(), "stock-keeper");
  const std::scoped_lock guard(stock_mutex);  // <- named
  apples = 40;  // <- race
  reach(1);
  return nullptr;
}
THREAD(sell_out) {
  pthread_setname_np(pthread_self(), "cashier");
  await(1);
#ifdef REPAIRED
  const std::scoped_lock guard(stock_mutex);
#else
  const std::scoped_lock guard(till_mutex);  // <- named
#endif
  apples = 0;  // <- race
  return nullptr;
}
int main() { return run_both(restock, sell_out); }
