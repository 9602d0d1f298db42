// A fiber is a thread of its own. A switch orders the two, unless it says not to.
// expect: race
// report: "reader"
#include <sanitizer/tsan_interface.h>

#include "coroutine.h"

ucontext_t scheduler, context;
void *home, *fiber;
char stack[STACK_BYTES];
long ordered, unordered, migrating;

static NOINLINE void yield(unsigned flags) {
  __tsan_switch_to_fiber(home, flags);
  swapcontext(&context, &scheduler);
  KEEP(0);
}
static NOINLINE void resume(unsigned flags) {
  __tsan_switch_to_fiber(fiber, flags);
  swapcontext(&scheduler, &context);
  KEEP(0);
}

static NOINLINE void read_unordered(void) {
  KEEP(unordered);  // <- race
}
static void body(void) {
  ordered++;
  yield(0);
  read_unordered();  // <- caller
  for (;;) {
    migrating++;
    yield(0);
  }
}

THREAD(take_over) {
  home = __tsan_get_current_fiber();
  resume(0);
  migrating++;
  return 0;
}

// With no stacks of their own: each runs twice, and they end with no join.
static void run_many(void) {
  enum { MANY = 3000 };
  static void *fibers[MANY];
  void *own = __tsan_get_current_fiber();
  for (int i = 0; i < 2 * MANY; i++) {
    if (i < MANY) fibers[i] = __tsan_create_fiber(0);
    __tsan_switch_to_fiber(fibers[i % MANY], 0);
    ordered++;
    __tsan_switch_to_fiber(own, 0);
    if (i >= MANY) __tsan_destroy_fiber(fibers[i % MANY]);
  }
}

int main(void) {
  home = __tsan_get_current_fiber();
  fiber = __tsan_create_fiber(0);  // <- created
  __tsan_set_fiber_name(fiber, "reader");
  prepare(&context, stack, body, NULL);
  ordered++;
  resume(0);
  ordered++;
  unordered = 1;  // <- race
  resume(__tsan_switch_to_fiber_no_sync);
  pthread_join(start(take_over, 0), NULL);
  __tsan_destroy_fiber(fiber);
  run_many();
}
