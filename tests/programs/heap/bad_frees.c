// Each is reported before libc sees it, and ends the process as it would alone.
// expect: clean
// report: second free at
// report: free of a pointer to no live block
// report: is 32 bytes into a heap block of 100 bytes
// report: on the stack of the main thread
// report: global `table`
#include "case.h"
#include <sys/wait.h>
static _Alignas(16) char table[64];
static void misbehave(int how) {
  _Alignas(16) char local[64] = {0};
  char *volatile block = calloc(100, 1);  // <- allocated
  char *volatile pointers[] = {block, block + 32, local + 16, table + 16};
  if (how == 0) free(block);  // <- first
  // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the fault under test
  free(pointers[how]);  // <- bad
  _exit(0);
}
int main(void) {
  for (int how = 0, status; how < 4; how++) {
    if (fork() == 0) misbehave(how);
    if (wait(&status) < 0 || !WIFSIGNALED(status)) return 1;
  }
  return 0;
}
