// Hand-overs and new pages by way of syscall.
// expect: clean
#include "links.h"
#include <sys/syscall.h>
static Link hand_over;
static char *page;
long message;
THREAD(first) {
  message = 1;
  checked(syscall(SYS_write, hand_over.out, "x", 1));
  page[0] = 1;
  checked(mprotect(page, 4096, PROT_NONE));
  reach(1);
  return 0;
}
THREAD(second) {
  checked(syscall(SYS_read, hand_over.in, &(char){0}, 1));
  KEEP(message);
  await(1);
  long flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, access = PROT_READ | PROT_WRITE;
  if (syscall(SYS_mmap, page, 4096L, access, flags, -1L, 0L) != (long)page) abort();
  page[0] = 2;
  return 0;
}
int main(void) {
  hand_over = make_link(PIPE);
  page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return run_both(first, second);
}
