// A use that happens after the free is no race, but is a finding: in one thread, under a lock, in a
// library call, in the part that realloc gave up, and however many pages in.
// expect: race
// report: use after free at
// absent: data race
#include "case.h"
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char *volatile blocks[4];
THREAD(giver) {
  pthread_mutex_lock(&lock);
  free(blocks[0]);  // <- race
  pthread_mutex_unlock(&lock);
  reach(1);
  return 0;
}
THREAD(user) {
  await(1);
  pthread_mutex_lock(&lock);
  KEEP(blocks[0][40]);  // <- race
  pthread_mutex_unlock(&lock);
  return 0;
}
int main(void) {
  blocks[0] = calloc(100, 1);
  run_both(giver, user);

  blocks[1] = calloc(60000, 1);
  blocks[2] = calloc(200, 1);
  blocks[3] = calloc(900, 1);
  free(blocks[1]);               // <- race
  // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the fault under test
  blocks[1][50000] = 1;          // <- race
  free(blocks[2]);               // <- race
  KEEP(strlen(blocks[2] + 64));  // <- race
  char *shrunk = realloc(blocks[3], 16);  // <- race
  KEEP(shrunk[800]);                      // <- race
  return 0;
}
