// An expected race is silent if it comes, and a finding if it does not.
// expect: finding
// report: an expected race did not occur
// report: before the flush
// report: by the end
// report: 3 findings
// absent: data race
// repair: -DRACING
#include <deadheat/annotations.h>

#include "turns.h"

int always, first, second;

static void write_all(void) {
  always++;
#ifdef RACING
  first++;
  second++;
#endif
}

int main(void) {
  ANNOTATE_EXPECT_RACE(&always, "always");
  ANNOTATE_EXPECT_RACE(&first, "before the flush");  // <- missed
  ANNOTATE_EXPECT_RACE(&second, "before the flush");
  IN_TURN(2, write_all, write_all);
  ANNOTATE_FLUSH_EXPECTED_RACES();
  ANNOTATE_EXPECT_RACE(&always, "by the end");  // <- missed
#ifdef RACING
  ANNOTATE_EXPECT_RACE(&first, "");
  ANNOTATE_EXPECT_RACE(&second, "");
  IN_TURN(2, write_all, write_all);
#endif
  return 0;
}
