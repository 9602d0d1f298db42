// A thread takes one mutex again and again. Its last access lies outside, or after another's turn.
// expect: race
#include "case.h"
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
long outside, inside;
NOINLINE void set_outside(long value) { outside = value; }  // <- race
NOINLINE void set_inside(long value) { inside = value; }    // <- race
static void many_turns(void) {
  for (int turn = 0; turn < 10000; turn++) {
    pthread_mutex_lock(&lock);
    set_outside(turn);
    set_inside(turn);
    pthread_mutex_unlock(&lock);
  }
}
static void one_turn(void) {
  pthread_mutex_lock(&lock);
  pthread_mutex_unlock(&lock);
}
THREAD(regular) {
  many_turns();
  reach(1);
  await(2);
  many_turns();
  reach(3);
  return 0;
}
THREAD(visitor) {
  await(1);
  one_turn();
  reach(2);
  await(3);
  KEEP(inside + 1);  // <- race
  return 0;
}
THREAD(careless) {
  many_turns();
  set_outside(0);
  reach(4);
  return 0;
}
THREAD(careful) {
  await(4);
  one_turn();
  KEEP(outside + 1);  // <- race
  return 0;
}
int main(void) { return run_both(regular, visitor) | run_both(careless, careful); }
