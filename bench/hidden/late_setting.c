// A setting is applied after the thread that reads it has started. The logger's lock hides it.
#include "service.h"

struct client {
  int retries;
  long timeout_ms;
} client = {3, 1000};

static void *session(void *unused) {
  wait_for_io(15);
  log_line("connected, retries", client.retries);
  long timeout = client.timeout_ms;  // <- race
  log_line("request sent, timeout", timeout);
  return NULL;
}

int main(int argc, char **argv) {
  log_line("starting with arguments", argc);
  pthread_t thread = spawn(session, NULL);
  client.timeout_ms = argc > 1 ? strtol(argv[1], NULL, 10) : 250;  // <- race
  log_line("configured", 0);
  return pthread_join(thread, NULL);
}
