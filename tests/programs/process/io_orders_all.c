// expect: clean
// options: io_sync=2
#include "links.h"
long message;
THREAD(sender) {
  message = 1;
  put(make_link(PIPE));
  reach(1);
  return 0;
}
THREAD(receiver) {
  await(1);
  get((Link){.in = checked(open("/dev/zero", O_RDONLY))});
  KEEP(message);
  return 0;
}
int main(void) { return run_both(sender, receiver); }
