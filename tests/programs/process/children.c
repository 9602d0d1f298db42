// Children of every kind keep their own status, and leave the parent's run alone.
// expect: finding
// output: 3 4 5 6
#include "racing.h"
#include <spawn.h>
#include <sys/wait.h>
static int status_of(pid_t child) {
  int status;
  waitpid(child, &status, 0);
  return WEXITSTATUS(status);
}
int main(void) {
  race();
  pid_t forked = fork();
  if (forked == 0) exit(3);
  // NOLINTNEXTLINE(clang-analyzer-security.insecureAPI.vfork,bugprone-unsafe-functions): this is what is tested.
  pid_t borrowed = vfork();
  if (borrowed == 0) _exit(4);
  pid_t spawned;
  posix_spawnp(&spawned, "sh", NULL, NULL, (char *[]){"sh", "-c", "exit 5", NULL}, environ);
  // NOLINTNEXTLINE(bugprone-command-processor): so is this.
  int shell = system("exit 6");
  printf("%d %d %d %d\n", status_of(forked), status_of(borrowed), status_of(spawned), WEXITSTATUS(shell));
  return 0;
}
