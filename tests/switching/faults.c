// Commits the fault that its argument names. Suppressions and patterns refer to these names.
#include "case.h"
#include <errno.h>
#include <signal.h>

int counter, other_counter;
pthread_mutex_t first_lock = PTHREAD_MUTEX_INITIALIZER, second_lock = PTHREAD_MUTEX_INITIALIZER;

NOINLINE void store(int *slot) { *slot = 1; }
NOINLINE void known_path(int *slot) {
  store(slot);
  KEEP(slot);
}
NOINLINE void fresh_path(int *slot) {
  store(slot);
  KEEP(slot);
}

THREAD(one_path) {
  await((int)(intptr_t)arg);
  known_path(&counter);
  reach(1);
  return NULL;
}

// The same two sites race through two callers.
THREAD(two_paths) {
  await((int)(intptr_t)arg);
  known_path(&counter);
  fresh_path(&other_counter);
  reach(1);
  return NULL;
}

// The same two stacks race on two variables.
THREAD(two_variables) {
  int *volatile slots[] = {&counter, &other_counter};
  await((int)(intptr_t)arg);
  for (volatile int index = 0; index < 2; index++) known_path(slots[index]);
  reach(1);
  return NULL;
}

THREAD(atomic_and_plain) {
  if (arg) __atomic_store_n(&counter, 2, __ATOMIC_RELAXED);
  else store(&counter);
  return NULL;
}

THREAD(relaxed_hand_over) {
  await((int)(intptr_t)arg);
  store(&counter);
  reach(1);
  return NULL;
}

char text[64];
THREAD(library_calls) {
  await((int)(intptr_t)arg);
  KEEP(snprintf(text, sizeof text, "%p", arg));
  reach(1);
  return NULL;
}

THREAD(opposite_orders) {
  await((int)(intptr_t)arg);
  pthread_mutex_lock(arg ? &second_lock : &first_lock);
  pthread_mutex_lock(arg ? &first_lock : &second_lock);
  pthread_mutex_unlock(&first_lock);
  pthread_mutex_unlock(&second_lock);
  reach(1);
  return NULL;
}

NOINLINE int bad_unlock(void) { return pthread_mutex_unlock(&first_lock) == EINTR; }

static pid_t leaked;
THREAD(leaver) {
  __atomic_store_n(&leaked, gettid(), __ATOMIC_RELAXED);
  reach(1);
  return arg;
}
NOINLINE int leak(void) {
  start(leaver, 0);
  await(1);
  while (tgkill(getpid(), __atomic_load_n(&leaked, __ATOMIC_RELAXED), 0) == 0) sched_yield();
  return 0;
}

// NOLINTNEXTLINE(bugprone-signal-handler): the fault under test
void spoiler(int signal) { errno = signal, reach(2); }
THREAD(signalled) {
  sigset_t one;
  sigemptyset(&one);
  sigaddset(&one, SIGUSR1);
  if (arg) {
    await(1);
    kill(getpid(), SIGUSR1);
  } else {
    pthread_sigmask(SIG_UNBLOCK, &one, NULL);
    reach(1);
    await(2);
  }
  return NULL;
}
static int spoil_errno(void) {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, NULL);
  signal(SIGUSR1, spoiler);
  return run_both(signalled, signalled);
}

// NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the fault under test
NOINLINE int crash(volatile int *nowhere) { return *nowhere; }

int main(int count, char **words) {
  const char *fault = count > 1 ? words[1] : "race";
  int status = 0;
  if (!strcmp(fault, "race")) status = run_both(one_path, one_path);
  if (!strcmp(fault, "paths")) status = run_both(two_paths, two_paths);
  if (!strcmp(fault, "variables")) status = run_both(two_variables, two_variables);
  if (!strcmp(fault, "atomic")) status = run_both(atomic_and_plain, atomic_and_plain);
  if (!strcmp(fault, "relaxed")) status = run_both(relaxed_hand_over, relaxed_hand_over);
  if (!strcmp(fault, "library")) status = run_both(library_calls, library_calls);
  if (!strcmp(fault, "deadlock")) status = run_both(opposite_orders, opposite_orders);
  if (!strcmp(fault, "mutex")) status = bad_unlock();
  if (!strcmp(fault, "thread")) status = leak();
  if (!strcmp(fault, "signal")) status = spoil_errno();
  if (!strcmp(fault, "crash")) status = crash(NULL);
  puts("the end");
  return status + (count > 2);
}
