// Runs the race in counter.c, after the steps that its arguments name.
#include "case.h"

#include <sys/wait.h>

int count_twice(void);

static int break_standard_error(void) {
  int ends[2];
  return pipe(ends) || close(ends[0]) || dup2(ends[1], STDERR_FILENO) < 0;
}

static int take_step(const char *step, const char *program) {
  if (!strcmp(step, "delete")) return unlink(program);
  if (!strcmp(step, "move")) return chdir("/");
  if (!strcmp(step, "break")) return break_standard_error();
  if (!strcmp(step, "fork")) {
    pid_t child = fork();
    return child < 0 || (child > 0 && wait(NULL) < 0);
  }
  return 1;
}

int main(int argc, char **argv) {
  for (int i = 1; i < argc; i++)
    if (take_step(argv[i], argv[0])) return 1;
  return count_twice();
}
