// Each annotation orders what it should, and no more.
// expect: race
#include <deadheat/annotations.h>
#include <sanitizer/tsan_interface.h>

#include "turns.h"

long early, late, signalled, released, other_object, condition, flag;

static void before(void) {
  early = 1;
  other_object = 1;  // <- race
  ANNOTATE_HAPPENS_BEFORE(&early);
  late = 1;  // <- race
}
static void after(void) {
  ANNOTATE_HAPPENS_AFTER(&late);
  other_object = 2;  // <- race
  ANNOTATE_HAPPENS_AFTER(&early);
  early = 2;
  late = 2;  // <- race
}

static void wake(void) {
  signalled = 1;
  ANNOTATE_CONDVAR_SIGNAL_ALL(&condition);
}
static void woken(void) {
  ANNOTATE_CONDVAR_WAIT(&condition);
  signalled = 2;
}

static void release(void) {
  released = 1;
  __tsan_release(&flag);
  __atomic_store_n(&flag, 1, __ATOMIC_RELAXED);
}
static void acquire(void) {
  __tsan_acquire(&flag);
  released = 2;
}

long queue, items[2];
static void put_first(void) {
  items[0] = 1;
  ANNOTATE_PCQ_PUT(&queue);
}
static void put_second(void) {
  items[1] = 1;  // <- race
  ANNOTATE_PCQ_PUT(&queue);
}
static void get_both(void) {
  ANNOTATE_PCQ_GET(&queue);
  items[0] = 2;
  KEEP(items);
  KEEP(items[1]);  // <- race
  ANNOTATE_PCQ_GET(&queue);
  items[1] = 2;
}

long barrier, phase_one, phase_two;
static void arrive_first(void) { ANNOTATE_BARRIER_WAIT_BEFORE(&barrier); }
static void run_ahead(void) {
  phase_one = 1;
  ANNOTATE_BARRIER_WAIT_BEFORE(&barrier);
  ANNOTATE_BARRIER_WAIT_AFTER(&barrier);
  // The other thread has yet to notice that the round is over.
  ANNOTATE_BARRIER_INIT(&barrier, 2, 1);
  phase_two = 1;  // <- race
  ANNOTATE_BARRIER_WAIT_BEFORE(&barrier);
}
static void leave_late(void) {
  ANNOTATE_BARRIER_WAIT_AFTER(&barrier);
  phase_one = 2;
  phase_two = 2;  // <- race
}

int main(void) {
  IN_TURN(2, before, after);
  IN_TURN(2, wake, woken);
  IN_TURN(2, release, acquire);
  // An item that an earlier queue at this address left behind.
  ANNOTATE_PCQ_PUT(&queue);
  ANNOTATE_PCQ_CREATE(&queue);
  IN_TURN(3, put_first, put_second, get_both);
  ANNOTATE_PCQ_DESTROY(&queue);
  ANNOTATE_BARRIER_INIT(&barrier, 2, 1);
  IN_TURN(2, arrive_first, run_ahead, leave_late);
  ANNOTATE_BARRIER_DESTROY(&barrier);
}
