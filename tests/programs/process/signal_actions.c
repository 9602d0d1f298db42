// The program sees its own handlers and flags, never ours.
// expect: clean
#include "case.h"
#include <assert.h>
#include <errno.h>
#include <signal.h>
volatile sig_atomic_t received;
static void plain(int signal) { received = signal; }
static void detailed(int signal, siginfo_t *info, void *context) { received = info->si_value.sival_int; }
static struct sigaction action_of(int signal) {
  struct sigaction action;
  sigaction(signal, NULL, &action);
  return action;
}
THREAD(nothing) { return 0; }
int main(void) {
  run_both(nothing, nothing);
  assert(action_of(SIGSEGV).sa_handler == SIG_DFL && action_of(SIGSEGV).sa_flags == 0);
  assert(signal(SIGUSR1, plain) == SIG_DFL);
  assert((action_of(SIGUSR1).sa_flags & (SA_SIGINFO | SA_RESTART)) == SA_RESTART);
  raise(SIGUSR1);
  assert(received == SIGUSR1);
  assert(signal(SIGUSR1, SIG_IGN) == plain);
  assert(signal(SIGUSR1, SIG_DFL) == SIG_IGN);
  assert(signal(SIGKILL, plain) == SIG_ERR && errno == EINVAL);
  assert(signal(1000, plain) == SIG_ERR);

  struct sigaction once = {.sa_sigaction = detailed, .sa_flags = (int)(SA_SIGINFO | SA_RESETHAND)};
  sigaction(SIGURG, &once, NULL);
  assert(action_of(SIGURG).sa_sigaction == detailed);
  pthread_sigqueue(pthread_self(), SIGURG, (union sigval){.sival_int = 77});
  assert(received == 77 && action_of(SIGURG).sa_handler == SIG_DFL);
  pthread_sigqueue(pthread_self(), SIGURG, (union sigval){.sival_int = 78});
  return received != 77;
}
