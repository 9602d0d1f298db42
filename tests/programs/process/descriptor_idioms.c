// What programs do with descriptors on purpose: none of it is a race.
// expect: clean
#include "case.h"
#include <fcntl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
static int ends[2], redirected;
static long open_unseen(void) { return syscall(SYS_openat, AT_FDCWD, "/dev/null", O_WRONLY); }
THREAD(first) {
  // The other thread is given the same numbers, with and without our seeing it.
  close(open("/dev/null", O_WRONLY));
  reach(1);
  await(2);
  int number = (int)open_unseen();
  KEEP(write(number, "x", 1));
  syscall(SYS_close, number);
  KEEP(write(redirected, "x", 1));
  reach(3);
  // A writer that is woken by a shutdown closes the socket.
  while (send(ends[0], "x", 1, MSG_NOSIGNAL) == 1) {}
  close(ends[0]);
  return 0;
}
THREAD(second) {
  await(1);
  close((int)open_unseen());
  reach(2);
  await(3);
  int sink = open("/dev/zero", O_WRONLY);
  if (sink < 0 || dup2(sink, redirected) < 0) abort();
  close(sink);
  shutdown(ends[0], SHUT_RDWR);
  return 0;
}
int main(void) {
  redirected = open("/dev/null", O_WRONLY);
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends)) abort();
  if (vfork() == 0) {  // NOLINT(clang-analyzer-security.insecureAPI.vfork)
    close(ends[0]);    // NOLINT(clang-analyzer-unix.Vfork): as a JVM does.
    _exit(0);
  }
  return run_both(first, second);
}
