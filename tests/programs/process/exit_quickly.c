// quick_exit runs its handlers, checks all logs, and gives the status of a finding.
// expect: finding
// output: handler
#include "racing.h"
static void handler(void) { KEEP(write(STDOUT_FILENO, "handler", 7)); }
int main(void) {
  at_quick_exit(handler);
  race();
  quick_exit(0);
}
