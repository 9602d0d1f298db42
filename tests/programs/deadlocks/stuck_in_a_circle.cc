// Each kind of wait is a link of the circle. The run ends although the main thread is not in it.
// expect: finding
// report: deadlock of 7 threads
// report: for mutex `plain`
// report: for read-write lock `table`
// report: for spin lock `spin`
// report: in pthread_once for initialiser `once`
// report: in __cxa_guard_acquire for initialiser
// report: in pthread_cond_wait for mutex `monitor`
// report: in pthread_join for thread 1 to end
#include "case.h"
pthread_mutex_t plain, monitor;
pthread_cond_t condition;
pthread_rwlock_t table;
pthread_spinlock_t spin;
pthread_once_t once;
pthread_barrier_t ready;
pthread_t first;
static void initialise() {
  pthread_barrier_wait(&ready);
  pthread_spin_lock(&spin);  // <- waits
}
static int construct() {
  pthread_barrier_wait(&ready);
  return pthread_once(&once, initialise);  // <- waits
}
THREAD(constructs) {
  static int made = construct();  // <- waits
  KEEP(made);
  return nullptr;
}
THREAD(wants_static) {
  pthread_barrier_wait(&ready);
  return constructs(arg);
}
THREAD(initialises) {
  pthread_once(&once, initialise);  // <- holds
  return nullptr;
}
THREAD(wants_table) {
  pthread_spin_lock(&spin);  // <- holds
  pthread_barrier_wait(&ready);
  pthread_rwlock_wrlock(&table);  // <- waits
  return nullptr;
}
THREAD(wants_plain) {
  pthread_rwlock_rdlock(&table);  // <- holds
  pthread_barrier_wait(&ready);
  pthread_mutex_lock(&plain);  // <- waits
  return nullptr;
}
THREAD(wants_monitor) {
  pthread_mutex_lock(&plain);  // <- holds
  pthread_mutex_lock(&monitor);
  pthread_barrier_wait(&ready);
  for (;;) pthread_cond_wait(&condition, &monitor);  // <- waits
}
THREAD(joins) {
  pthread_barrier_wait(&ready);
  pthread_mutex_lock(&monitor);  // <- holds
  pthread_join(first, nullptr);  // <- waits
  return nullptr;
}
int main() {
  pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE);
  pthread_barrier_init(&ready, nullptr, 7);
  first = start(wants_static, 0);
  start(constructs, 0), start(initialises, 0), start(wants_table, 0);
  start(wants_plain, 0), start(wants_monitor, 0), start(joins, 0);
  for (;;) pause();
}
