// Closing races with any use, and a stale number with the opening that is given it.
// expect: race
// report: data race on file descriptor
// report: the descriptor is closed while another thread may still use it.
// report: has meanwhile been given to another's new descriptor.
// report: was opened in pipe by the main thread
#include "case.h"
#include <fcntl.h>
#include <sys/stat.h>
static int ends[2], replaced, stale;
static FILE *stream;
THREAD(user) {
  struct stat status;
  KEEP(write(ends[1], "x", 1));   // <- race
  KEEP(dup2(ends[0], replaced));  // <- race
  KEEP(fstat(fileno(stream), &status));  // <- race
  reach(1);
  await(2);
  KEEP(write(stale, "x", 1));  // <- race
  reach(3);
  return 0;
}
THREAD(closer) {
  await(1);
  close(stale);
  if (open("/dev/null", O_WRONLY) != stale) abort();  // <- race
  close(ends[1]);   // <- race
  close(replaced);  // <- race
  fclose(stream);   // <- race
  reach(2);
  await(3);
  return 0;
}
int main(void) {
  stale = open("/dev/null", O_WRONLY);
  if (pipe(ends)) abort();  // <- opened
  replaced = open("/dev/null", O_RDONLY);
  stream = fopen("/dev/null", "r");
  return run_both(user, closer);
}
