// The container is in code that is not checked, so the critical sections seem to share nothing.
// expect: clean
// options: mode=predict
#include <search.h>

#include "unseen_turns.h"
pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
char key[] = "letter";
THREAD(sender) {
  long *letter = malloc(sizeof *letter);
  *letter = 1;
  UNDER(lock, hsearch((ENTRY){key, letter}, ENTER));
  pass_turn(1);
  return 0;
}
THREAD(receiver) {
  await_turn(1);
  ENTRY *found = NULL;
  UNDER(lock, found = hsearch((ENTRY){key, NULL}, FIND));
  ++*(long *)found->data;
  return 0;
}
int main(void) { return !hcreate(8) || run_both(sender, receiver); }
