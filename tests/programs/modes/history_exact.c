// With history=2 a stack is whole at any depth, and two paths that make the same calls in another
// order are told apart.
// expect: race
// options: history=2 format=tsan
// report: #1 right
// report: #2 walk
// report: #3 left
// report: outermost
// absent: #1 left
#include "case.h"
long cells[2];
static NOINLINE void walk(const char *path, long *cell);
static NOINLINE void left(const char *path, long *cell) {
  walk(path, cell);
  KEEP(0);
}
static NOINLINE void right(const char *path, long *cell) {
  walk(path, cell);
  KEEP(1);
}
static NOINLINE void walk(const char *path, long *cell) {
  if (!*path) {
    *cell = 1;  // <- race
  } else if (*path == 'l') {
    left(path + 1, cell);
  } else {
    right(path + 1, cell);
  }
  KEEP(2);
}
static NOINLINE void outermost(void) {
  char path[403] = {0};
  memset(path, 'l', 400);
  for (volatile int round = 0; round < 2; round++) {
    memcpy(path + 400, round ? "lr" : "rl", 3);
    walk(path, &cells[round]);
  }
  reach(1);
}
THREAD(first) {
  outermost();
  return 0;
}
THREAD(second) {
  await(1);
  cells[1] = 2;  // <- race
  return 0;
}
int main(void) { return run_both(first, second); }
