// Threads that share nothing get each other's memory from the allocator and the kernel.
// expect: clean
#include "case.h"
#include <malloc.h>
#include <sys/mman.h>
THREAD(churn) {
  for (size_t i = 0; i < 400; i++) {
    size_t size = i % 50 ? 1100 + i * 7 : 300000;
    char *block = malloc(size);
    memset(block, 1, malloc_usable_size(block));
    char *grown = realloc(block, 2 * size);
    if (!grown) abort();
    grown[2 * size - 1] = 1;
    KEEP(grown);
    free(grown);

    char *pages = mmap(NULL, 5000, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    pages[8191] = 1;
    pages = mremap(pages, 5000, 40000, MREMAP_MAYMOVE);
    pages[39999] = pages[0];
    munmap(pages, 40000);
    sched_yield();
  }
  return 0;
}
int main(void) {
  mallopt(M_ARENA_MAX, 1);
  return run_both(churn, churn);
}
