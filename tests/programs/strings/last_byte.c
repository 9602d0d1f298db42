// Each function touches the last byte that it needs, and with -DBEYOND=1 not the one after.
// expect: race
// repair: -DBEYOND=1
// flags: -fno-builtin
#include "case.h"
#include <strings.h>
#ifndef BEYOND
#define BEYOND 0
#endif
// Each call gets a text of its own, "abc,def".
#define CASES 32
char texts[CASES][16];
static const int last[CASES] = {
    4, 4, 4, 4, 4, 2, 4, 4, 2, 2, 4, 7, 2, 7, 4, 2,
    2, 2, 7, 2, 7, 7, 4, 4, 2, 3, 3, 7, 2, 9, 9, 3,
};
THREAD(call) {
  char to[32] = "", *rest;
  char(*text)[16] = texts;
  KEEP(memcpy(to, *text++, 5));  // <- race
  KEEP(memmove(to, *text++, 5));  // <- race
  KEEP(mempcpy(to, *text++, 5));  // <- race
  KEEP(memset(*text++, 'a', 5));  // <- race
  explicit_bzero(*text++, 5);  // <- race
  KEEP(memccpy(to, *text++, 'c', 16));  // <- race
  KEEP(memcmp(*text++, "abc,d", 5));  // <- race
  KEEP(memmem(*text++, 16, ",d", 2));  // <- race
  KEEP(memchr(*text++, 'c', 16));  // <- race
  KEEP(rawmemchr(*text++, 'c'));  // <- race
  KEEP(memrchr(*text++, 'c', 5));  // <- race
  KEEP(strlen(*text++));  // <- race
  KEEP(strnlen(*text++, 3));  // <- race
  KEEP(stpcpy(to, *text++));  // <- race
  KEEP(strncpy(to, *text++, 5));  // <- race
  KEEP(strcmp(*text++, "abX,def"));  // <- race
  KEEP(strncmp(*text++, "abc,def", 3));  // <- race
  KEEP(strcasecmp(*text++, "ABX"));  // <- race
  KEEP(strcoll(*text++, "x"));  // <- race
  KEEP(strchr(*text++, 'c'));  // <- race
  KEEP(strchr(*text++, 'x'));  // <- race
  KEEP(strrchr(*text++, 'a'));  // <- race
  KEEP(strstr(*text++, ",d"));  // <- race
  KEEP(strcasestr(*text++, ",D"));  // <- race
  KEEP(strspn(*text++, "ab"));  // <- race
  KEEP(strcspn(*text++, ","));  // <- race
  KEEP(strpbrk(*text++, ","));  // <- race
  char *whole = strdup(*text++);  // <- race
  char *part = strndup(*text++, 3);  // <- race
  KEEP(strncat(*text++, "xyz", 2));  // <- race
  KEEP(strncpy(*text++, "x", 10));  // <- race
  KEEP(strtok_r(*text, ",", &rest));  // <- race
  free(whole);
  free(part);
  reach(1);
  return 0;
}
THREAD(poke) {
  await(1);
  for (int i = 0; i < CASES; i++) texts[i][last[i] + BEYOND] = 0;  // <- race
  return 0;
}
int main(void) {
  for (int i = 0; i < CASES; i++) memcpy(texts[i], "abc,def", 8);
  return run_both(call, poke);
}
