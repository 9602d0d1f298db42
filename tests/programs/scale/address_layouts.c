// Memory is checked wherever it lies: at every 2^40 bytes of user space, under an executable that is
// not position-independent, and in the bottom-up layout that an unlimited stack brings.
// expect: race
// flags: -no-pie
#include "case.h"
#include <sys/mman.h>
#include <sys/resource.h>
#define PLACES 128
static volatile char *places[PLACES];
THREAD(touch) {
  await((int)(intptr_t)arg);
  for (int i = 0; i < PLACES; i++) {
    if (places[i] != MAP_FAILED) *places[i] = 1;  // <- race
  }
  reach(1);
  return 0;
}
int main(int count, char **words) {
  struct rlimit stack;
  getrlimit(RLIMIT_STACK, &stack);
  stack.rlim_cur = stack.rlim_max;
  if (count == 1 && setrlimit(RLIMIT_STACK, &stack) == 0) execl(words[0], words[0], "again", NULL);
  for (uintptr_t i = 0; i < PLACES; i++) {
    places[i] = mmap((void *)(i << 40 | 1UL << 39), 4096, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
  }
  return run_both(touch, touch);
}
