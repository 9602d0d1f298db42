// An event loop is woken through a pipe before the request is complete. The next wake-up hides it.
#include "service.h"

struct request {
  int kind;
  long deadline;
} requests[2];
int wakeups[2];

static void *event_loop(void *unused) {
  wait_for_io(12);
  long latest = 0;
  for (unsigned char index; read(wakeups[0], &index, 1) == 1;)
    latest += requests[index % 2].deadline;  // <- race
  return (void *)latest;
}

static void submit(unsigned char index, int kind, long deadline) {
  requests[index].kind = kind;
  if (write(wakeups[1], &index, 1) != 1) abort();
  if (deadline) requests[index].deadline = deadline;  // <- race
}

int main(void) {
  if (pipe(wakeups)) return 1;
  pthread_t loop = spawn(event_loop, NULL);
  submit(0, 1, 500);
  submit(1, 2, 0);
  close(wakeups[1]);
  return pthread_join(loop, NULL);
}
