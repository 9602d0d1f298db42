// With a constant length a compiler can expand these inline. Each must still be checked.
// expect: race
#include "case.h"
char set[32], copied[32], moved[32], compared[32], named[32], matched[32], other[32];
char explicit_set[32], explicit_copy[32], explicit_word[32], explicit_text[32], explicit_compare[32];
THREAD(whole) {
  memset(set, 1, 24);  // <- race
  memcpy(copied, other, 24);  // <- race
  memmove(moved, other, 24);  // <- race
  int same = memcmp(compared, other, 8) == 0;  // <- race
  KEEP(same);
  strcpy(named, "a short name");  // <- race
  same = strcmp(matched, "a") == 0;  // <- race
  KEEP(same);
  __builtin_memset(explicit_set, 0, 8);  // <- race
  __builtin_memcpy(explicit_copy, other, 24);  // <- race
  __builtin_memcpy(explicit_word, other, 4);  // <- race
  __builtin_memcpy(explicit_text, "letters", 8);  // <- race
  same = __builtin_memcmp(explicit_compare, other, 8) == 0;  // <- race
  KEEP(same);
  reach(1);
  return 0;
}
THREAD(part) {
  await(1);
  char *rows[] = {set, copied, moved, compared, named, matched, explicit_set,
                  explicit_copy, explicit_word, explicit_text, explicit_compare};
  for (size_t row = 0; row < sizeof rows / sizeof *rows; row++) {
    KEEP(rows);
    rows[row][0] = 1;  // <- race
  }
  return 0;
}
int main(void) { return run_both(whole, part); }
