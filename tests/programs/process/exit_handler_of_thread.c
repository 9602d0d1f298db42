// Registering an exit handler is ordered before running it, and a clean run keeps its status.
// expect: clean
// status: 5
// output: 1 2
#include "case.h"
long first, second;
static void show_first(void) { printf("%ld ", first); }
static void show_second(int status, void *value) { printf("%ld\n", *(long *)value); }
THREAD(set_up) {
  second = 2;
  on_exit(show_second, &second);
  first = 1;
  atexit(show_first);
  reach(1);
  pause();
  return 0;
}
int main(void) {
  start(set_up, 0);
  await(1);
  return 5;
}
