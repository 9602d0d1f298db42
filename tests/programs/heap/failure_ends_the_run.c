// expect: clean
// options: allocator_may_return_null=0
// status: 2
// report: bytes failed, and allocator_may_return_null is off
#include "case.h"
int main(void) {
  volatile size_t size = SIZE_MAX / 2;
  KEEP(malloc(size));
  return 0;
}
