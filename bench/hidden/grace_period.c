// Shutdown gives a detached thread some time, and then frees its journal. The logger hides it.
#include <stdatomic.h>

#include "service.h"

struct journal {
  atomic_bool closing;
  long flushed;
};

static void *flusher(void *argument) {
  struct journal *journal = argument;
  long rounds = 0;
  for (; !atomic_load(&journal->closing); rounds++) wait_for_io(2);  // <- race
  log_line("flushing after rounds", rounds);
  journal->flushed = rounds;  // <- race
  log_line("journal closed", 0);
  return NULL;
}

int main(void) {
  struct journal *journal = calloc(1, sizeof *journal);
  if (!journal) return 1;
  pthread_detach(spawn(flusher, journal));
  wait_for_io(5);
  atomic_store(&journal->closing, 1);
  wait_for_io(25);
  log_line("shutting down", 0);
  free(journal);  // <- race
  log_line("goodbye", 0);
}
