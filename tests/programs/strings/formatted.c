// The printf family reads the strings that it prints and writes its buffer. Numbers are read too.
// expect: race
// repair: -DBEYOND=1
// flags: -fno-builtin
// output: 1 2.5 3 4 5 6 7.5 abc,def
#include "case.h"
#include <stdarg.h>
#ifndef BEYOND
#define BEYOND 0
#endif
#define CASES 7
char texts[CASES][16] = {"abc,def", "abc,def", "", "", "", "123,4", "1.5,4"};
static const int last[CASES] = {7, 2, 3, 4, 2, 3, 3};
static NOINLINE void print(char *buffer, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(buffer, 16, format, arguments);  // <- race
  va_end(arguments);
}
THREAD(call) {
  char buffer[32];
  printf("%d %g %ld %*d %zu %c %Lg %s\n", 1, 2.5, 3L, 1, 4, (size_t)5, '6', 7.5L, texts[0]);  // <- race
  snprintf(buffer, sizeof buffer, "%%%.*s", 3, texts[1]);  // <- race
  sprintf(texts[2], "%d", 123);  // <- race
  snprintf(texts[3], 5, "%s", arg ? "" : "too long");  // <- race
  print(texts[4], "%x", 255);
  long integer = strtol(texts[5], NULL, 10);  // <- race
  double real = strtod(texts[6], NULL);  // <- race
  if (integer != 123 || real != 1.5 || strcmp(buffer, "%abc") != 0) abort();
  reach(1);
  return 0;
}
THREAD(poke) {
  await(1);
  for (int i = 0; i < CASES; i++) texts[i][last[i] + BEYOND] = 0;  // <- race
  return 0;
}
int main(void) { return run_both(call, poke); }
