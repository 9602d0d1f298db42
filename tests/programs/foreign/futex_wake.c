// A wake comes before the wait that it ends.
// expect: clean
#include "case.h"
#include <linux/futex.h>
#include <sys/syscall.h>
int word, message;
THREAD(sender) {
  message = 1;
  while (syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1) != 1) sched_yield();
  return 0;
}
THREAD(receiver) {
  while (syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, NULL)) sched_yield();
  message++;
  return 0;
}
int main(void) { return run_both(sender, receiver); }
