// A sample of each table of libc's functions: the result is written to its last byte and no further.
// expect: race
// repair: -DBEYOND=1
#include "case.h"
#include <arpa/inet.h>
#include <iconv.h>
#include <netdb.h>
#include <poll.h>
#include <pwd.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/random.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <time.h>
#include <wchar.h>
#ifndef BEYOND
#define BEYOND 0
#endif
#define CASES 15
#define AT(index) ((void *)places[index])
static _Alignas(16) char places[CASES][4096];
static const size_t sizes[CASES] = {
    2, 4, 16, 4, 7, sizeof(struct utsname), 8, 3 * sizeof(wchar_t), 3, sizeof(struct passwd),
    4, 8, 8, 3, sizeof(struct pollfd)};
static int ends[2];
THREAD(call) {
  char room[1024], *from = "abc", *to = places[8];
  size_t left = 3, space = 99;
  socklen_t size = 99;
  struct passwd *user;
  struct addrinfo hints = {.ai_flags = AI_NUMERICHOST};
  struct iovec part = {AT(13), 99};
  iconv_t converter = iconv_open("UTF-8", "ASCII");
  if (fork() == 0) _exit(0);
  KEEP(realpath("/", AT(0)));                                              // <- race
  KEEP(ioctl(ends[0], FIONREAD, AT(1)));                                   // <- race
  KEEP(inet_pton(AF_INET6, "::1", AT(2)));                                 // <- race
  KEEP(getsockopt(ends[0], SOL_SOCKET, SO_TYPE, AT(3), &size));            // <- race
  KEEP(getrandom(AT(4), 7, 0));                                            // <- race
  KEEP(uname(AT(5)));                                                      // <- race
  KEEP(sigfillset(AT(6)));                                                 // <- race
  KEEP(mbstowcs(AT(7), "ab", 99));                                         // <- race
  KEEP(iconv(converter, &from, &left, &to, &space));                       // <- race
  KEEP(getpwuid_r(0, AT(9), room, sizeof room, &user));                    // <- race
  KEEP(wait(AT(10)));                                                      // <- race
  struct addrinfo **addresses = (struct addrinfo **)places[11];
  KEEP(getaddrinfo("127.0.0.1", NULL, &hints, addresses));                 // <- race
  KEEP(time(AT(12)));                                                      // <- race
  KEEP(poll(AT(14), 1, 0));                                                // <- race
  KEEP(recvmsg(ends[0], &(struct msghdr){.msg_iov = &part, .msg_iovlen = 1}, 0));  // <- race
  reach(1);
  return 0;
}
THREAD(poke) {
  await(1);
  for (int i = 0; i < CASES; i++) places[i][sizes[i] - 1 + BEYOND] = 0;  // <- race
  return 0;
}
int main(void) {
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) || write(ends[1], "abc", 3) != 3) abort();
  *(struct pollfd *)places[14] = (struct pollfd){.fd = ends[0], .events = POLLIN};
  return run_both(call, poke);
}
