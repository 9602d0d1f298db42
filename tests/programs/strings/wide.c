// The wide functions count in characters.
// expect: race
// repair: -DBEYOND=1
// flags: -fno-builtin
#include "case.h"
#include <wchar.h>
#ifndef BEYOND
#define BEYOND 0
#endif
#define CASES 10
wchar_t texts[CASES][16];
static const int last[CASES] = {4, 4, 2, 7, 7, 2, 2, 4, 9, 7};
THREAD(call) {
  wchar_t to[32], (*text)[16] = texts;
  KEEP(wmemcpy(to, *text++, 5));  // <- race
  KEEP(wmemset(*text++, L'a', 5));  // <- race
  KEEP(wmemchr(*text++, L'c', 16));  // <- race
  KEEP(wcslen(*text++));  // <- race
  KEEP(wcscpy(to, *text++));  // <- race
  KEEP(wcscmp(*text++, L"abX"));  // <- race
  KEEP(wcschr(*text++, L'c'));  // <- race
  KEEP(wcsstr(*text++, L",d"));  // <- race
  KEEP(wcscat(*text++, L"xy"));  // <- race
  wchar_t *copy = wcsdup(*text);  // <- race
  reach(1);
  return copy;
}
THREAD(poke) {
  await(1);
  for (int i = 0; i < CASES; i++) texts[i][last[i] + BEYOND] = 0;  // <- race
  return 0;
}
int main(void) {
  for (int i = 0; i < CASES; i++) wcscpy(texts[i], L"abc,def");
  return run_both(call, poke);
}
