// Data is handed over through pipes, sockets, eventfd, poll, epoll, streams and closing.
// expect: clean
#include "case.h"
#include <poll.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/uio.h>
int pipes[5][2], sockets[2], event, set;
long messages[8];
static void check(long result) { if (result < 0) abort(); }
THREAD(sender) {
  struct iovec part = {"x", 1};
  messages[0] = 1;
  check(write(dup(pipes[0][1]), "x", 1));
  await(1);
  messages[1] = 1;
  check(sendmsg(sockets[0], &(struct msghdr){.msg_iov = &part, .msg_iovlen = 1}, 0));
  await(2);
  messages[2] = 1;
  check(eventfd_write(event, 1));
  await(3);
  messages[3] = 1;
  check(writev(pipes[1][1], &part, 1));
  await(4);
  messages[4] = 1;
  check(write(pipes[2][1], "x", 1));
  await(5);
  messages[5] = 1;
  close(pipes[3][1]);
  await(6);
  FILE *stream = fdopen(pipes[4][1], "w");
  if (!stream) abort();
  messages[6] = 1;
  fprintf(stream, "%d\n", 1);
  fflush(stream);
  await(7);
  fclose(stream);
  return 0;
}
static void take(int message) {
  if (messages[message]++ != 1) abort();
  reach(message + 1);
}
THREAD(receiver) {
  char bytes[8];
  struct epoll_event ready = {.events = EPOLLIN};
  check(epoll_ctl(set, EPOLL_CTL_ADD, pipes[2][0], &ready));
  check(read(pipes[0][0], bytes, 1));
  take(0);
  check(recv(sockets[1], bytes, 1, 0));
  take(1);
  check(read(event, bytes, 8));
  take(2);
  check(poll(&(struct pollfd){.fd = pipes[1][0], .events = POLLIN}, 1, -1));
  take(3);
  check(epoll_wait(set, &ready, 1, -1));
  take(4);
  check(read(pipes[3][0], bytes, 1));
  take(5);
  FILE *stream = fdopen(pipes[4][0], "r");
  if (!stream || !fgets(bytes, sizeof bytes, stream)) abort();
  take(6);
  fclose(stream);
  return 0;
}
int main(void) {
  for (int i = 0; i < 5; i++) check(pipe(pipes[i]));
  check(socketpair(AF_UNIX, SOCK_STREAM, 0, sockets));
  check(event = eventfd(0, 0));
  check(set = epoll_create1(0));
  return run_both(sender, receiver);
}
