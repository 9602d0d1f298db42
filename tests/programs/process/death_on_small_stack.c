// A handler aborts on an alternate stack that has no room for a second signal.
// expect: race
// status: -6
// report: 1 finding
// flags: -Wl,-z,now
#include "case.h"
#include <signal.h>
#include <sys/mman.h>
long shared;
THREAD(writer) {
  shared = 1;  // <- race
  return 0;
}
static char *bottom;
__attribute__((no_sanitize("thread"))) static void give_up(int signal) {
  char *here = __builtin_frame_address(0);
  KEEP(__builtin_alloca(here - bottom - 1200));
  abort();
}
int main(void) {
  run_both(writer, writer);
  char *pages = mmap(NULL, 1 << 17, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  bottom = pages + (1 << 16);
  mprotect(pages, 1 << 16, PROT_NONE);
  sigaltstack(&(stack_t){.ss_sp = bottom, .ss_size = 1 << 16}, NULL);
  sigaction(SIGUSR1, &(struct sigaction){.sa_handler = give_up, .sa_flags = SA_ONSTACK}, NULL);
  raise(SIGUSR1);
  return 0;
}
