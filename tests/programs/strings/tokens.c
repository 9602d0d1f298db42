// Splitting gives the usual tokens, and strtok's hidden place is shared.
// expect: race
#include "case.h"
#include <assert.h>
THREAD(split) {
  char text[] = ",a,,b";
  await((int)(intptr_t)arg);
  char *first = strtok(text, ",");  // <- race
  char *second = strtok(NULL, ",");  // <- may race
  char *none = strtok(NULL, ",");  // <- may race
  assert(strcmp(first, "a") == 0 && strcmp(second, "b") == 0 && !none);
  reach(1);
  return 0;
}
int main(void) {
  char text[] = "a,,b", *rest = text;
  int fields = 0;
  while (strsep(&rest, ",")) fields++;
  assert(fields == 3);
  return run_both(split, split);
}
