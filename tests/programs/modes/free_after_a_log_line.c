// A block is freed with nothing but a logging lock between that and its last use.
// expect: race
// options: mode=predict
// report: freed while another thread may still use it
#include "unseen_turns.h"
pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;
THREAD(user) {
  *(volatile long *)arg = 1;  // <- race
  UNDER(log_lock, puts("used"));
  pass_turn(1);
  return 0;
}
int main(void) {
  long *block = malloc(sizeof *block);
  pthread_t thread = start(user, (intptr_t)block);
  await_turn(1);
  UNDER(log_lock, puts("freeing"));
  free(block);  // <- race
  return pthread_join(thread, NULL);
}
