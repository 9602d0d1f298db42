// expect: race
// options: strict_memcmp=0
// repair: -DPOKED=3
#include "case.h"
#ifndef POKED
#define POKED 2
#endif
char left[64] = "abc", right[64] = "abd";
volatile size_t length = 64;
THREAD(compare) {
  KEEP(memcmp(left, right, length));  // <- race
  return 0;
}
THREAD(poke) {
  left[POKED] = 'z';  // <- race
  return 0;
}
int main(void) { return run_both(compare, poke); }
