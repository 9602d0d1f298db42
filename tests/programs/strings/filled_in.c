// What libc fills in for its caller is written, up to the last byte and no further.
// expect: race
// repair: -DBEYOND=1
// output: 12 ab]c 1970
#include "case.h"
#include <sys/stat.h>
#include <time.h>
#ifndef BEYOND
#define BEYOND 0
#endif
#define CASES 8
union {
  char bytes[256];
  short number;
  double real;
  struct stat status;
  struct tm date;
  struct timespec time;
} places[CASES];
static const int sizes[CASES] = {
    2, 5, 8, 9, sizeof(struct stat), sizeof(struct tm), 5, sizeof(struct timespec)};
static int compare(const void *a, const void *b) { return a < b ? -1 : a > b; }
THREAD(call) {
  time_t zero = 0;
  char *beyond = &places[2].bytes[8];
  // NOLINTBEGIN(bugprone-unchecked-string-to-number-conversion): sscanf is under test.
  int found = sscanf("12 % 7", "%hd %% %*d %c", &places[0].number, beyond);  // <- race
  found += sscanf("x ab]c,", "%*[]x] %[]a-c]", places[1].bytes);             // <- race
  found += sscanf("2.5", "%lf", &places[2].real);                            // <- race
  // NOLINTEND(bugprone-unchecked-string-to-number-conversion)
  qsort(places[3].bytes, 3, 3, compare);                                     // <- race
  stat("/", &places[4].status);                                              // <- race
  gmtime_r(&zero, &places[5].date);                                          // <- race
  strftime(places[6].bytes, 99, "%Y", &places[5].date);                      // <- race
  clock_gettime(CLOCK_MONOTONIC, &places[7].time);                           // <- race
  if (found != 3) abort();
  reach(1);
  return 0;
}
THREAD(poke) {
  await(1);
  for (int i = 0; i < CASES; i++) places[i].bytes[sizes[i] - 1 + BEYOND] = 0;  // <- race
  return 0;
}
int main(void) {
  run_both(call, poke);
  printf("%d %s %s\n", places[0].number, places[1].bytes, places[6].bytes);
  return 0;
}
