// A server that has shut itself into an empty folder still gets lines in its reports.
// expect: finding
// only: gcc -O2
// report: `requests`
#include "case.h"
#include <sys/stat.h>
int requests;
THREAD(serve) {
  requests++;  // <- named
  return 0;
}
int main(void) {
  mkdir("empty", 0700);
  // Only root may, and for others the test is of the failing call.
  if (chroot("empty") == 0 && chdir("/") != 0) abort();
  return run_both(serve, serve);
}
