// However a stream passes bytes to a pipe or takes them from it, the writer comes before the reader.
// expect: clean
#include "case.h"
#define WAYS 5
FILE *in, *out;
int messages[WAYS];
THREAD(sends) {
  intptr_t way = (intptr_t)arg;
  messages[way] = 1;
  if (way == 0) setvbuf(out, NULL, _IONBF, 0);
  for (int i = 0; i < (way == 0 ? 2 : 5000); i++) {
    if (way <= 1) fputc(i % 2 ? ' ' : '7', out);
    if (way == 2) fputs("7 ", out);
    if (way == 3) fprintf(out, "%d ", 7);
    if (way == 4) putc_unlocked('7', out);
  }
  return 0;
}
int main(void) {
  for (int way = 0; way < WAYS; way++) {
    int ends[2];
    if (pipe(ends)) return 1;
    in = fdopen(ends[0], "r");
    out = fdopen(ends[1], "w");
    if (!in || !out) abort();
    pthread_t sender = start(sends, way);
    char word[2] = "7";
    if (way % 2 ? getc_unlocked(in) != '7' : fscanf(in, "%1s", word) != 1) return 1;
    messages[way] = 2;
    pthread_join(sender, NULL);
    fclose(out);
    fclose(in);
  }
  return 0;
}
