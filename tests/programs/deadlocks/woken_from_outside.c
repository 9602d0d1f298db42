// Every thread waits, but another process, a timer's thread, a cancellation or a signal ends it.
// The delays only give the detector time to go wrong.
// expect: clean
#include "case.h"
#include <dlfcn.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
enum { DELAY_MICROSECONDS = 300000 };
sem_t own, never;
pthread_mutex_t lock;
THREAD(waiter) {
  while (sem_wait(arg)) {}
  return 0;
}
static void on_timer(union sigval unused) { sem_post(&own); }
static void on_signal(int unused) { sem_post(&own); }
static void post(void *semaphore) { sem_post(semaphore); }
THREAD(cancelled) {
  pthread_cleanup_push(post, &own);
  await(1);
  sem_wait(&never);
  pthread_cleanup_pop(0);
  return 0;
}
THREAD(locker) {
  pthread_mutex_lock(&lock), pthread_mutex_unlock(&lock);
  return 0;
}
static void *share(size_t size) {
  return mmap(0, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
}
static int failed_children(void) {
  int status = 0, failures = 0;
  while (wait(&status) > 0) failures += status != 0;
  return failures;
}
static void by_process(void) {
  sem_t *shared = share(sizeof *shared);
  sem_init(shared, 1, 0);
  if (fork() == 0) {
    for (int i = 0; i < 2; i++) usleep(DELAY_MICROSECONDS), sem_post(shared);
    _exit(0);
  }
  waiter(shared);
  pthread_join(start(waiter, (intptr_t)shared), NULL);
  wait(NULL);
}
static void by_timer(void) {
  struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = on_timer};
  timer_t timer;
  timer_create(CLOCK_MONOTONIC, &event, &timer);
  timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = DELAY_MICROSECONDS * 1000L}, NULL);
  waiter(&own);
}
static void by_cancellation(void) {
  pthread_t thread = start(cancelled, 0);
  pthread_cancel(thread);
  reach(1);
  waiter(&own);
  pthread_join(thread, NULL);
}
static void await_alarm(__typeof__(signal) *set_handler) {
  set_handler(SIGALRM, on_signal);
  setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = DELAY_MICROSECONDS}, NULL);
  pthread_join(start(waiter, (intptr_t)&own), NULL);
}
static void by_signal(void) { await_alarm(signal); }
static void by_unseen_handler(void) { await_alarm(dlsym(RTLD_NEXT, "signal")); }
// The child is a copy of the thread that holds the locks, and yet does not hold them.
static void by_parent(void) {
  struct {
    pthread_rwlock_t table;
    pthread_spinlock_t spin;
  } *locks = share(sizeof *locks);
  pthread_rwlockattr_t attributes;
  pthread_rwlockattr_init(&attributes);
  pthread_rwlockattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
  pthread_rwlock_init(&locks->table, &attributes);
  pthread_spin_init(&locks->spin, PTHREAD_PROCESS_SHARED);
  pthread_rwlock_wrlock(&locks->table), pthread_spin_lock(&locks->spin);
  if (fork() == 0) _exit(pthread_rwlock_rdlock(&locks->table));
  if (fork() == 0) _exit(pthread_spin_lock(&locks->spin));
  usleep(DELAY_MICROSECONDS);
  pthread_spin_unlock(&locks->spin), pthread_rwlock_unlock(&locks->table);
  _exit(failed_children());
}
// All deadlines pass while the process is stopped.
static void by_continuing(void) {
  const pid_t child = fork();
  if (child == 0) {
    pthread_mutex_lock(&lock);
    pthread_t thread = start(locker, 0);
    usleep(DELAY_MICROSECONDS), raise(SIGSTOP), pthread_mutex_unlock(&lock);
    _exit(pthread_join(thread, NULL));
  }
  waitpid(child, NULL, WUNTRACED), usleep(DELAY_MICROSECONDS), kill(child, SIGCONT);
  _exit(failed_children());
}
int main(void) {
  // Each in a process of its own, where it is the only way out.
  void (*const ways[])(void) = {by_process,        by_timer,  by_cancellation, by_signal,
                                by_unseen_handler, by_parent, by_continuing};
  sem_init(&own, 0, 0), sem_init(&never, 0, 0);
  for (size_t i = 0; i < sizeof ways / sizeof *ways; i++)
    if (fork() == 0) ways[i](), _exit(0);
  return failed_children();
}
