// localtime gives every thread the same result.
// expect: race
// repair: -DOWN
#include "case.h"
#include <time.h>
THREAD(converts) {
  time_t now = 0;
#ifdef OWN
  struct tm date;
  localtime_r(&now, &date);
#else
  localtime(&now);  // <- race
#endif
  return 0;
}
int main(void) { return run_both(converts, converts); }
