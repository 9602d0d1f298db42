// The racing store is one 256-bit instruction. clang's own pass makes no call for it.
// expect: race
// flags: -mavx2
// cpu: avx2
// only: tuned|gcc
#include "case.h"
typedef float Lanes __attribute__((vector_size(32)));
union { Lanes all; float one[8]; } row;
THREAD(whole) {
  row.all = (Lanes){1, 2, 3, 4, 5, 6, 7, 8};  // <- race
  reach(1);
  return 0;
}
THREAD(part) {
  await(1);
  row.one[6] = 9;  // <- race
  return 0;
}
int main(void) { return run_both(whole, part); }
