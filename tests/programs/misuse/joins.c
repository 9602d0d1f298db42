// Joins that cannot be right, and threads that no one joins.
// expect: finding
// report: the main thread joins itself
// report: thread 1, which is joined already
// report: thread 2, which is detached
// report: 3 leaked threads
// report: deadheat: 4 findings
#include "case.h"
#include <dirent.h>
THREAD(work) {
  await((int)(intptr_t)arg);
  return 0;
}
static int count_threads(void) {
  int count = 0;
  DIR *tasks = opendir("/proc/self/task");
  if (!tasks) abort();
  for (struct dirent *entry; (entry = readdir(tasks));) count += entry->d_name[0] != '.';
  closedir(tasks);
  return count;
}
int main(void) {
  pthread_join(pthread_self(), NULL);  // <- wrong
  pthread_t thread = start(work, 0);
  pthread_join(thread, NULL);  // <- first
  pthread_join(thread, NULL);  // <- wrong
  thread = start(work, 1);
  pthread_detach(thread);  // <- first
  pthread_join(thread, NULL);  // <- wrong
  reach(1);
  for (volatile int i = 0; i < 3; i++) pthread_create(&thread, NULL, work, NULL);  // <- leaked
  while (count_threads() > 1) sched_yield();
  return 0;
}
