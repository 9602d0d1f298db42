// Two descriptors of each kind that lead to one another.
#pragma once
#include "case.h"
#include <fcntl.h>
#include <netinet/in.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>

typedef struct {
  int in, out;
} Link;
enum { PIPE, PAIR, TCP, EVENT, FILE_, LINK_KINDS };

static inline int checked(long result) {
  if (result < 0) abort();
  return (int)result;
}

static inline int listen_on_loopback(struct sockaddr_in *address) {
  socklen_t size = sizeof *address;
  *address = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  int listener = checked(socket(AF_INET, SOCK_STREAM, 0));
  checked(bind(listener, (struct sockaddr *)address, size));
  checked(listen(listener, 8));
  checked(getsockname(listener, (struct sockaddr *)address, &size));
  return listener;
}

static inline int dial(const struct sockaddr_in *address) {
  int client = checked(socket(AF_INET, SOCK_STREAM, 0));
  checked(connect(client, (const struct sockaddr *)address, sizeof *address));
  return client;
}

// All TCP links have one listener, as in a server.
static inline Link make_link(int kind) {
  static struct sockaddr_in address;
  static int listener;
  int ends[2];
  char path[64];
  switch (kind) {
  case PIPE: checked(pipe(ends)); break;
  case PAIR: checked(socketpair(AF_UNIX, SOCK_STREAM, 0, ends)); break;
  case TCP:
    if (!listener) listener = listen_on_loopback(&address);
    ends[0] = dial(&address);
    ends[1] = checked(accept(listener, NULL, NULL));
    break;
  case EVENT:
    ends[0] = checked(eventfd(0, 0));
    ends[1] = checked(fcntl(ends[0], F_DUPFD_CLOEXEC, 0));
    break;
  default:
    ends[0] = checked(memfd_create("link", 0));
    snprintf(path, sizeof path, "/proc/self/fd/%d", ends[0]);
    ends[1] = checked(open(path, O_WRONLY));
  }
  return (Link){ends[0], ends[1]};
}

static inline void put(Link link) { checked(write(link.out, &(uint64_t){1}, 8)); }
static inline void get(Link link) { checked(read(link.in, &(uint64_t){0}, 8) - 8); }
