// _exit checks all logs, and gives the status of a finding.
// expect: finding
#include "racing.h"
int main(void) {
  race();
  _exit(0);
}
