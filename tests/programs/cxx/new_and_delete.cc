// Each form of new names the program's line, and each form of delete races with use.
// expect: race
#include "case.h"
#include <new>
struct alignas(128) Aligned { long value; };
long *one, *array, *careful;
Aligned *aligned, *aligned_array;
THREAD(user) {
  *one = 1;  // <- race
  array[9] = 1;  // <- race
  *careful = 1;  // <- race
  aligned->value = 1;  // <- race
  aligned_array[1].value = 1;  // <- race
  reach(1);
  return nullptr;
}
THREAD(owner) {
  await(1);
  delete one;  // <- race
  delete[] array;  // <- race
  delete careful;  // <- race
  delete aligned;  // <- race
  delete[] aligned_array;  // <- race
  return nullptr;
}
int main() {
  one = new long;  // <- allocated
  array = new long[10];  // <- allocated
  careful = new (std::nothrow) long;  // <- allocated
  aligned = new Aligned;  // <- allocated
  aligned_array = new (std::nothrow) Aligned[2];  // <- allocated
  if ((uintptr_t)aligned % 128 || (uintptr_t)aligned_array % 128) abort();
  return run_both(user, owner);
}
