// A server's entry for a socket passes to whoever is given its number. A file's number orders nothing.
// expect: race
#include "links.h"
static struct sockaddr_in address;
enum { ENTRIES = 64 };
int listener, by_socket[ENTRIES], by_file[ENTRIES];
static int entry(int number) {
  if (number < 0 || number >= ENTRIES) abort();
  return number;
}
THREAD(serve) {
  await((int)(intptr_t)arg);
  int connection = entry(accept(listener, NULL, NULL));
  by_socket[connection]++;
  close(connection);
  int outgoing = entry(socket(AF_INET, SOCK_STREAM, 0));
  by_socket[outgoing]++;
  close(outgoing);
  int file = entry(memfd_create("file", 0));
  by_file[file]++;  // <- race
  close(file);
  reach(1);
  return 0;
}
int main(void) {
  listener = listen_on_loopback(&address);
  dial(&address);
  dial(&address);
  return run_both(serve, serve);
}
