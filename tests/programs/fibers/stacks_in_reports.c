// Coroutines pass through the same code by different ways, and only one way races. They switch by
// swapcontext, by setcontext, by longjmp and by ending.
// expect: race
// absent: innocent
#include <setjmp.h>

#include "coroutine.h"

ucontext_t scheduler, contexts[2];
jmp_buf in_scheduler, in_coroutine;
long shared[4], unshared[4];

static NOINLINE void write_cell(long *cell) {
  *cell = 1;  // <- race
}
static NOINLINE void yield_and_write(int index, long *cell) {
  swapcontext(&contexts[index], &scheduler);
  write_cell(cell);
  KEEP(0);
}
static NOINLINE void yield_deep(int index) {
  swapcontext(&contexts[index], &scheduler);
  KEEP(0);
}

static NOINLINE void innocent(void) {
  yield_and_write(0, &unshared[0]);
  yield_deep(0);
  write_cell(&unshared[1]);
  KEEP(0);
}
static NOINLINE void guilty(void) {
  yield_and_write(1, &shared[0]);  // <- caller
  yield_deep(1);
  if (!_setjmp(in_coroutine)) _longjmp(in_scheduler, 1);
  KEEP(0);
}
static void run_innocent(void) {
  innocent();
  KEEP(0);
}
static void run_guilty(void) {
  guilty();  // <- caller
  KEEP(0);
}

static NOINLINE void resume(int index) {
  swapcontext(&scheduler, &contexts[index]);
  KEEP(0);
}

THREAD(rival) {
  for (int i = 0; i < 2; i++) shared[i] = 2;  // <- race
  reach(1);
  return 0;
}

int main(void) {
  pthread_t thread = start(rival, 0);
  await(1);
  // Within the thread's own stack, as in the manual's example.
  char stacks[2][STACK_BYTES];
  prepare(&contexts[0], stacks[0], run_innocent, &scheduler);
  prepare(&contexts[1], stacks[1], run_guilty, &scheduler);
  for (int turn = 0; turn < 5; turn++) resume(turn % 2);
  if (!_setjmp(in_scheduler)) setcontext(&contexts[1]);
  static volatile int has_ended;
  getcontext(&scheduler);
  if (!has_ended) {
    has_ended = 1;
    _longjmp(in_coroutine, 1);
  }
  return pthread_join(thread, NULL);
}
