// Each thread has its own bit field, but the two are one memory location.
// expect: race
// repair: -DREPAIRED
#include "case.h"
struct {
  unsigned sent : 4;
#ifdef REPAIRED
  unsigned : 0;
#endif
  unsigned received : 4;
} window;
THREAD(sender) {
  window.sent++;  // <- race
  return 0;
}
THREAD(receiver) {
  window.received++;  // <- race
  return 0;
}
int main(void) { return run_both(sender, receiver); }
