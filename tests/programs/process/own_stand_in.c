// A program replaces a function, and passes the call on by ThreadSanitizer's name for the stand-in.
// expect: race
// output: 2 calls
#include "turns.h"
ssize_t __interceptor_read(int file, void *buffer, size_t size);
int calls, ends[2];
char byte;
ssize_t read(int file, void *buffer, size_t size) {
  __atomic_fetch_add(&calls, 1, __ATOMIC_RELAXED);
  const ssize_t count = __interceptor_read(file, buffer, size);  // <- race
  KEEP(count);
  return count;
}
static void receive(void) { KEEP(read(ends[0], &byte, 1)); }
int main(void) {
  if (pipe(ends) || write(ends[1], "ab", 2) != 2) return 1;
  IN_TURN(2, receive, receive);
  printf("%d calls\n", calls);
}
