// A report on a small stack, while another thread holds the loader's lock, leaves errno and the
// descriptors as they were.
// expect: race
// options: batch=0
// output: errno 1234, descriptors unchanged
#include "case.h"

#include <errno.h>
#include <limits.h>
#include <link.h>

int shared;

static int hold_loader_lock(struct dl_phdr_info *module, size_t size, void *data) {
  shared = 1;  // <- race
  reach(1);
  await(2);
  return 1;
}

static int lowest_free_descriptor(void) {
  int descriptor = dup(STDOUT_FILENO);
  if (descriptor >= 0) close(descriptor);
  return descriptor;
}

static int seen_errno, descriptor_change;

THREAD(cramped) {
  int before = lowest_free_descriptor();
  await(1);
  errno = 1234;
  KEEP(0);
  shared = 2;  // <- race
  KEEP(0);
  seen_errno = errno;
  descriptor_change = lowest_free_descriptor() - before;
  reach(2);
  return 0;
}

int main(void) {
  pthread_attr_t attributes;
  pthread_t thread;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, PTHREAD_STACK_MIN);
  if (pthread_create(&thread, &attributes, cramped, NULL)) return 1;
  dl_iterate_phdr(hold_loader_lock, NULL);
  pthread_join(thread, NULL);
  printf("errno %d, descriptors %s\n", seen_errno, descriptor_change ? "changed" : "unchanged");
}
