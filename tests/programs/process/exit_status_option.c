// Options choose the status, and end the run at the first finding.
// expect: finding
// options: exitcode=9 halt_on_error=1
// status: 9
// report: racing.h
#include "racing.h"
int main(void) {
  race();
  return 0;
}
