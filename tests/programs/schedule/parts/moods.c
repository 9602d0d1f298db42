// Does what each of its arguments says.
#include <fcntl.h>
#include <sys/wait.h>

#include "../../case.h"

long shared;

THREAD(race) {
  shared = (long)arg;
  return 0;
}

static long own_seed(void) {
  const char *options = getenv("DEADHEAT_OPTIONS"), *last = "seed=0";
  for (const char *next = options; next && (next = strstr(next, "seed=")); next++) last = next;
  return strtol(last + strlen("seed="), NULL, 10);
}

static void obey(const char *word) {
  if (!strcmp(word, "race")) run_both(race, race);
  if (!strcmp(word, "stop-if-even") && own_seed() % 2 == 0) exit(0);
  if (!strcmp(word, "crash-if-2") && own_seed() == 2) abort();
  if (!strcmp(word, "fail-if-3") && own_seed() == 3) exit(7);
  if (!strcmp(word, "shout")) printf("\x1b[31mseed %ld\n", own_seed());
  if (!strcmp(word, "fork")) fork();
  if (!strcmp(word, "check-child")) {
    int status;
    if (wait(&status) > 0 && status != 0) abort();
  }
  if (!strcmp(word, "note")) {
    long bytes = 0;
    while (getchar() != EOF) bytes++;
    dprintf(open("notes", O_WRONLY | O_APPEND | O_CREAT, 0666), "%ld:%ld\n", own_seed(), bytes);
  }
  if (!strcmp(word, "hang"))
    for (;;) pause();
  fflush(stdout);
}

int main(int argc, char **argv) {
  for (int i = 1; i < argc; i++) obey(argv[i]);
}
