// Races in the library. Given an argument, it joins first and is correct.
#include <pthread.h>
#include <stddef.h>

#include "tally.h"
int main(int count, char **arguments) {
  pthread_t thread;
  (void)arguments;
  if (pthread_create(&thread, NULL, tally_bump, NULL)) return 1;
  if (count > 1) pthread_join(thread, NULL);
  tally_bump(NULL);
  return count > 1 ? 0 : pthread_join(thread, NULL);
}
