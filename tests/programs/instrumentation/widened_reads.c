// A wide load of which only some lanes are used races on those lanes alone.
// expect: race
// repair: -DBESIDE=1
#include "case.h"
#ifndef BESIDE
#define BESIDE 0
#endif
#define COUNT 4000
int alone[COUNT], first[COUNT], second[COUNT], sums[COUNT];
volatile int count = COUNT;
THREAD(reads_even) {
  long n = count;
  int sum = 0;
  for (long i = 0; i < n; i += 2) sum += alone[i];  // <- race
  KEEP(sum);
  for (long i = 0; i < n / 2; i++) sums[i] = first[2 * i] + second[2 * i];  // <- race
  return 0;
}
THREAD(writes) {
  alone[500 + BESIDE] = 1;    // <- race
  first[1002 + BESIDE] = 1;   // <- race
  second[2006 + BESIDE] = 1;  // <- race
  return 0;
}
int main(void) { return run_both(reads_even, writes); }
