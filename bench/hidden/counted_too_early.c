// A worker counts itself done before it stores its result. An atomic gauge hides it.
#include <stdatomic.h>

#include "service.h"

enum { WORKERS = 3 };
atomic_int finished, open_files;
uint64_t digests[WORKERS];

static void *digest_file(void *number) {
  atomic_fetch_add(&open_files, 1);
  uint64_t digest = crunch((uint64_t)number, 1);
  atomic_fetch_add(&finished, 1);
  digests[(long)number] = digest;  // <- race
  atomic_fetch_sub(&open_files, 1);
  return NULL;
}

int main(void) {
  pthread_t threads[WORKERS];
  for (long i = 0; i < WORKERS; i++) threads[i] = spawn(digest_file, (void *)i);
  int done = 0;
  while (done < WORKERS) {
    wait_for_io(15);
    done = atomic_load(&finished);
    printf("%d done, %d open\n", done, atomic_load(&open_files));
  }
  uint64_t all = 0;
  for (int i = 0; i < WORKERS; i++) all ^= digests[i];  // <- race
  printf("%lx\n", all);
  for (int i = 0; i < WORKERS; i++) pthread_join(threads[i], NULL);
}
