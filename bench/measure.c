// `measure RESULT SECONDS COMMAND...` runs a command for at most SECONDS, and writes to the file
// RESULT its wait status, elapsed seconds, processor seconds and peak resident KiB.
//
// Linux counts in a process's peak what it held before exec. Starting the command from this
// small program keeps the harness's own memory out of the figure.
#include "workload.h"

#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static volatile sig_atomic_t child;

static void kill_child(int signal_number) {
  (void)signal_number;
  kill(child, SIGKILL);
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + ((double)time.tv_nsec / 1e9);
}

static double seconds(struct timeval time) {
  return (double)time.tv_sec + ((double)time.tv_usec / 1e6);
}

int main(int argc, char **argv) {
  require(argc > 3, "usage: measure RESULT SECONDS COMMAND...");
  const unsigned limit = positive_number(argv[2]);
  const double start = now();
  child = fork();
  require(child >= 0, "fork");
  if (child == 0) {
    execvp(argv[3], argv + 3);
    perror(argv[3]);
    _exit(127);
  }

  const struct sigaction on_alarm = {.sa_handler = kill_child, .sa_flags = SA_RESTART};
  sigaction(SIGALRM, &on_alarm, NULL);
  alarm(limit);
  int status = 0;
  struct rusage usage;
  require(wait4(child, &status, 0, &usage) == child, "wait4");
  const double elapsed = now() - start;
  alarm(0);

  FILE *result = fopen(argv[1], "w");
  require(result != NULL, "the result file can be made");
  const int written = fprintf(result, "%d %.6f %.6f %ld\n", status, elapsed,
                              seconds(usage.ru_utime) + seconds(usage.ru_stime), usage.ru_maxrss);
  require(fclose(result) == 0 && written > 0, "the result file can be written");
  return 0;
}
