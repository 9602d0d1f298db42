// The end of a detached thread orders nothing, even for the thread that gets its id.
// expect: race
#include "case.h"
long result;
THREAD(first) {
  result = 1;  // <- race
  reach(1);
  return 0;
}
THREAD(second) {
  result = 2;  // <- race
  return 0;
}
int main(void) {
  pthread_detach(start(first, 0));
  await(1);
  usleep(50000);
  return pthread_join(start(second, 0), NULL);
}
