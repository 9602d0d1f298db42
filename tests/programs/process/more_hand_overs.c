// Data is handed over by connecting, through descriptors that were copied or passed out of sight,
// by a registration, a lock on a file, a lock file, a signal's descriptor and long output.
// expect: clean
#include "links.h"
#include <signal.h>
#include <sys/epoll.h>
#include <sys/file.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>
static struct sockaddr_in address;
static struct sockaddr_un name = {.sun_family = AF_UNIX};
static socklen_t name_size = sizeof name;
static Link event, pair, ready, locked, printed;
static int listener, local_listener, set, signals;
static long messages[10];
static void give(int message) {
  await(message);
  messages[message] = 1;
}
static void take(int message) {
  if (messages[message]++ != 1) abort();
  reach(message + 1);
}
THREAD(sender) {
  give(0);
  int client = dial(&address);
  give(1);
  put((Link){.out = client});
  give(2);
  client = checked(socket(AF_UNIX, SOCK_STREAM, 0));
  checked(connect(client, (struct sockaddr *)&name, name_size));
  give(3);
  put((Link){.out = client});
  give(4);
  put((Link){.out = checked(syscall(SYS_dup, event.out))});
  give(5);
  put((Link){.out = checked(syscall(SYS_dup, pair.out))});
  give(6);
  checked(epoll_ctl(set, EPOLL_CTL_ADD, ready.out, &(struct epoll_event){.events = EPOLLOUT}));
  give(7);
  checked(flock(locked.out, LOCK_UN));
  give(8);
  checked(unlink("lock"));
  give(9);
  checked(kill(getpid(), SIGUSR1));
  return 0;
}
THREAD(receiver) {
  int served = checked(accept(listener, NULL, NULL));
  take(0);
  get((Link){.in = served});
  take(1);
  served = checked(accept(local_listener, NULL, NULL));
  take(2);
  get((Link){.in = served});
  take(3);
  get(event);
  take(4);
  get(pair);
  take(5);
  checked(epoll_wait(set, &(struct epoll_event){0}, 1, -1));
  take(6);
  checked(flock(locked.in, LOCK_EX));
  take(7);
  while (open("lock", O_CREAT | O_EXCL, 0600) < 0) sched_yield();
  take(8);
  checked(read(signals, &(struct signalfd_siginfo){0}, sizeof(struct signalfd_siginfo)));
  take(9);
  return 0;
}
static long printed_message;
THREAD(printer) {
  FILE *stream = fdopen(printed.out, "w");
  if (!stream) abort();
  printed_message = 1;
  fprintf(stream, "%*d", 9000, 1);
  await(11);
  fclose(stream);
  return 0;
}
THREAD(reader) {
  get(printed);
  KEEP(printed_message++);
  reach(11);
  return 0;
}
int main(void) {
  sigset_t blocked;
  sigemptyset(&blocked);
  sigaddset(&blocked, SIGUSR1);
  sigprocmask(SIG_BLOCK, &blocked, NULL);
  signals = checked(signalfd(-1, &blocked, 0));
  listener = listen_on_loopback(&address);
  local_listener = checked(socket(AF_UNIX, SOCK_STREAM, 0));
  checked(bind(local_listener, (struct sockaddr *)&name, sizeof(sa_family_t)));
  checked(listen(local_listener, 1));
  checked(getsockname(local_listener, (struct sockaddr *)&name, &name_size));
  event = make_link(EVENT), pair = make_link(PAIR), locked = make_link(FILE_);
  ready = make_link(PIPE), printed = make_link(PIPE);
  set = checked(epoll_create1(0));
  checked(flock(locked.out, LOCK_EX));
  checked(open("lock", O_CREAT, 0600));
  return run_both(sender, receiver) | run_both(printer, reader) | unlink("lock");
}
