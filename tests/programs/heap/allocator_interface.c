// expect: clean
// options: max_allocation_size_mb=2
#include "case.h"
#include <assert.h>
#include <errno.h>
typedef const volatile void *Block;
// NOLINTBEGIN(bugprone-reserved-identifier): GCC has no header for these.
int __sanitizer_get_ownership(Block);
size_t __sanitizer_get_allocated_size(Block);
const void *__sanitizer_get_allocated_begin(const void *);
size_t __sanitizer_get_current_allocated_bytes(void);
size_t __sanitizer_get_heap_size(void);
int __sanitizer_install_malloc_and_free_hooks(void (*)(Block, size_t), void (*)(Block));
static Block volatile spared, last_freed;
static volatile size_t linked_size, installed_size;
void __sanitizer_malloc_hook(Block block, size_t size) { linked_size = size; }
int __sanitizer_ignore_free_hook(Block block) { return block == spared; }
// NOLINTEND(bugprone-reserved-identifier)
static void on_allocation(Block block, size_t size) { installed_size = size; }
static void on_free(Block block) { last_freed = block; }
int main(void) {
  size_t before = __sanitizer_get_current_allocated_bytes();
  int pairs = __sanitizer_install_malloc_and_free_hooks(on_allocation, on_free);
  char *volatile block = malloc(100);
  assert(pairs == 1 && linked_size == 100 && installed_size == 100);
  assert(__sanitizer_get_allocated_size(block) == 100 && __sanitizer_get_heap_size() >= 100);
  assert(__sanitizer_get_allocated_begin(block + 99) == block);
  assert(!__sanitizer_get_allocated_begin(block + 100) && !__sanitizer_get_ownership(&before));

  void *volatile refused = realloc(block, 3 << 20);
  assert(!refused && errno == ENOMEM);
  assert(__sanitizer_get_current_allocated_bytes() == before + 100);

  spared = block;
  free(block);
  assert(__sanitizer_get_ownership(block));
  spared = last_freed = NULL;
  free(block);
  assert(last_freed == block && !__sanitizer_get_ownership(block));
  assert(__sanitizer_get_current_allocated_bytes() == before);
  return 0;
}
