// Reports show the names that threads were given, by others and by themselves.
// expect: race
// report: from-outside
// report: from-inside
#include "case.h"
#include <sys/prctl.h>
long total;
THREAD(first) {
  await(1);
  total = 1;  // <- race
  reach(2);
  return 0;
}
THREAD(second) {
  prctl(PR_SET_NAME, "from-inside");
  await(2);
  total = 2;  // <- race
  return 0;
}
int main(void) {
  pthread_t a = start(first, 0), b = start(second, 0);
  pthread_setname_np(a, "from-outside");
  reach(1);
  return pthread_join(a, NULL) | pthread_join(b, NULL);
}
