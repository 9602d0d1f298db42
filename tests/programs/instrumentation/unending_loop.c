// A loop that is still running when the program ends has had its accesses checked.
// expect: race
#include "case.h"
volatile unsigned char ring[256];
THREAD(spins) {
  for (unsigned long turn = 0;; turn++) {
    ring[turn % 256] = 1; // <- race
    if (turn == 300) {
      reach(1);
    }
  }
  return 0;
}
int main(void) {
  start(spins, 0);
  await(1);
  ring[200] = 2; // <- race
  return 0;
}
