// Each pipe, socket pair, connection, eventfd, file and epoll registration orders by itself.
// expect: race
// repair: -DOTHER=0
#include "links.h"
#include <sys/epoll.h>
#ifndef OTHER
#define OTHER 1
#endif
static Link links[LINK_KINDS][2], polled[2];
static int set, file;
long piped, paired, connected, counted, filed, awaited, patched;
THREAD(sender) {
  piped = 1;  // <- race
  put(links[PIPE][0]);
  paired = 1;  // <- race
  put(links[PAIR][0]);
  connected = 1;  // <- race
  put(links[TCP][0]);
  counted = 1;  // <- race
  put(links[EVENT][0]);
  filed = 1;  // <- race
  put(links[FILE_][0]);
  awaited = 1;  // <- race
  put(polled[0]);
  patched = 1;  // <- race
  checked(pwrite(file, "x", 1, 0));
  reach(1);
  return 0;
}
THREAD(receiver) {
  struct epoll_event ready;
  await(1);
  get(links[PIPE][OTHER]);
  KEEP(piped);  // <- race
  get(links[PAIR][OTHER]);
  KEEP(paired);  // <- race
  get(links[TCP][OTHER]);
  KEEP(connected);  // <- race
  get(links[EVENT][OTHER]);
  KEEP(counted);  // <- race
  get(links[FILE_][OTHER]);
  KEEP(filed);  // <- race
  checked(epoll_wait(set, &ready, 1, -1));
  KEEP(awaited);  // <- race
  checked(pread(file, &ready, 1, OTHER * 8192L) - 1);
  KEEP(patched);  // <- race
  return 0;
}
int main(void) {
  for (int kind = 0; kind < LINK_KINDS; kind++) {
    for (int i = 0; i < 2; i++) links[kind][i] = make_link(kind);
    put(links[kind][1]);
  }
  for (int i = 0; i < 2; i++) polled[i] = make_link(PIPE);
  put(polled[1]);
  set = checked(epoll_create1(0));
  checked(epoll_ctl(set, EPOLL_CTL_ADD, polled[OTHER].in, &(struct epoll_event){.events = EPOLLIN}));
  file = checked(memfd_create("pages", 0));
  checked(ftruncate(file, 16384));
  return run_both(sender, receiver);
}
