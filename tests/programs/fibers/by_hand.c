// Switches in assembly, which the detector cannot see, bring no false report and hide no race.
// expect: race
// repair: -DQUIET
#include "case.h"

void switch_stack(void **save, void *load);
__asm__(
    ".pushsection .text\n"
    "switch_stack:\n"
    ".irp register, rbx, rbp, r12, r13, r14, r15\n push %\\register\n .endr\n"
    "mov %rsp, (%rdi)\n"
    "mov %rsi, %rsp\n"
    ".irp register, r15, r14, r13, r12, rbp, rbx\n pop %\\register\n .endr\n"
    "ret\n"
    ".popsection");

enum { COUNT = 500, STACK_WORDS = 4096, SAVED_REGISTERS = 6 };
void *scheduler, *saved[COUNT];
void *stacks[COUNT][STACK_WORDS] __attribute__((aligned(16)));
int running;
long total;

static NOINLINE void yield(void) {
  switch_stack(&saved[running], scheduler);
  KEEP(0);
}
static void body(void) {
  for (long local = 0;; local++) {
    KEEP(&local);
    total++;  // <- race
    yield();
  }
}

THREAD(run_all) {
  for (running = 0; running < COUNT; running++) switch_stack(&scheduler, saved[running]);
  return 0;
}
THREAD(rival) {
#ifndef QUIET
  KEEP(total);  // <- race
#endif
  return 0;
}

int main(void) {
  for (int i = 0; i < COUNT; i++) {
    // A return address that leads nowhere.
    stacks[i][STACK_WORDS - 1] = (void *)0x123456789;
    stacks[i][STACK_WORDS - 2] = (void *)body;
    saved[i] = (void *)&stacks[i][STACK_WORDS - 2 - SAVED_REGISTERS];
  }
  run_all(0);
  pthread_t thread = start(rival, 0);
  for (int round = 0; round < 3; round++) pthread_join(start(run_all, 0), NULL);
  return pthread_join(thread, NULL);
}
