// Printing and other pipes order nothing, and the buffers of reads and writes are checked.
// expect: race
#include "case.h"
#include <assert.h>
#include <errno.h>
#include <sys/uio.h>
int pipes[2][2];
char buffer[4];
long total;
THREAD(first) {
  total = 1;  // <- race
  puts("first");
  KEEP(write(pipes[0][1], buffer, 4));  // <- race
  reach(1);
  return 0;
}
THREAD(second) {
  await(1);
  puts("second");
  KEEP(write(pipes[1][1], "text", 4));
  KEEP(read(pipes[1][0], buffer, 4));  // <- race
  total = 2;  // <- race
  return 0;
}
int main(void) {
  if (pipe(pipes[0]) || pipe(pipes[1])) abort();
  run_both(first, second);
  void *volatile bad = (void *)8;
  assert(write(pipes[0][1], bad, 1) == -1 && errno == EFAULT);
  assert(writev(pipes[0][1], bad, 1) == -1 && errno == EFAULT);
  return 0;
}
