// A child that is made past fork is checked too.
// expect: clean
// report: data race on `shared`
// output: 66 66 66
#include "case.h"
#include <signal.h>
#include <sys/syscall.h>
#include <sys/wait.h>
// NOLINTBEGIN(bugprone-reserved-identifier): GCC has no header for these.
void __sanitizer_syscall_pre_impl_fork(void);
void __sanitizer_syscall_post_impl_fork(long);
void __sanitizer_syscall_pre_impl_getpid(void);
// NOLINTEND(bugprone-reserved-identifier)
static _Alignas(16) char stack[1 << 18];
long shared;
THREAD(writer) {
  shared = 1;
  return 0;
}
static int race(void *unused) { return run_both(writer, writer); }
static long announced_fork(void) {
  long child = SYS_fork;
  __sanitizer_syscall_pre_impl_getpid();
  __sanitizer_syscall_pre_impl_fork();
  __asm__ volatile("syscall" : "+a"(child) : : "rcx", "r11", "memory");
  __sanitizer_syscall_post_impl_fork(child);
  return child;
}
static void show_status(long child) {
  int status = 0;
  if (child == 0) _exit(race(0));
  if (waitpid((pid_t)child, &status, 0) < 0) abort();
  dprintf(1, "%d ", WEXITSTATUS(status));
}
int main(void) {
  show_status(clone(race, stack + sizeof stack, SIGCHLD, NULL));
  show_status(syscall(SYS_fork));
  show_status(announced_fork());
  return 0;
}
