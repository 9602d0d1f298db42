// Detection goes on in the child of a threaded process.
// expect: finding
#include "case.h"
#include <sys/wait.h>
long hits;
THREAD(idle) { await(9); return 0; }
THREAD(hit) {
  await((int)(intptr_t)arg);
  hits++;  // <- in the child
  reach(1);
  return 0;
}
int main(void) {
  start(idle, 0);
  if (fork() == 0) exit(run_both(hit, hit));
  int status;
  wait(&status);
  return WEXITSTATUS(status);
}
