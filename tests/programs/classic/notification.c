// A plain flag tells another thread to stop.
// expect: race
// repair: -DREPAIRED
#include "case.h"
#ifdef REPAIRED
_Atomic
#endif
int stop;
THREAD(worker) {
  while (!stop) usleep(100);  // <- race
  return 0;
}
THREAD(supervisor) {
  stop = 1;  // <- race
  return 0;
}
int main(void) { return run_both(worker, supervisor); }
