// expect: clean
// status: 2
// only: gcc -O2
// report: __tsan_switch_to_fiber was given
// report: which is destroyed
#include <sanitizer/tsan_interface.h>

int main(void) {
  void *fiber = __tsan_create_fiber(0);
  __tsan_destroy_fiber(fiber);
  __tsan_switch_to_fiber(fiber, 0);
}
