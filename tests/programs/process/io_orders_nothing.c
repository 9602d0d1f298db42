// expect: race
// options: io_sync=0
#include "links.h"
static Link hand_over;
long message;
THREAD(sender) {
  message = 1;  // <- race
  put(hand_over);
  return 0;
}
THREAD(receiver) {
  get(hand_over);
  KEEP(message);  // <- race
  return 0;
}
int main(void) {
  hand_over = make_link(PIPE);
  return run_both(sender, receiver);
}
