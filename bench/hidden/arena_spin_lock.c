// Two parsers share a nesting depth. The spin lock of their arena hides it.
#include <stdatomic.h>

#include "service.h"

static atomic_flag arena_busy = ATOMIC_FLAG_INIT;
static long arena[512], arena_used;
int deepest;

static long *new_node(void) {
  while (atomic_flag_test_and_set_explicit(&arena_busy, memory_order_acquire)) {
  }
  long *node = &arena[arena_used++];
  atomic_flag_clear_explicit(&arena_busy, memory_order_release);
  return node;
}

static void *parse(void *source) {
  int depth = 0;
  for (const char *next = source; *next; next++) {
    *new_node() = (unsigned char)*next;
    depth += (*next == '(') - (*next == ')');
    if (depth > deepest) deepest = depth;  // <- race
  }
  *new_node() = 0;
  return NULL;
}

static void *compile_then_parse(void *source) {
  crunch(1, 20);
  return parse(source);
}

int main(void) {
  pthread_t first = spawn(parse, "(a (b c) ((d)))"), second = spawn(compile_then_parse, "(x (y))");
  pthread_join(first, NULL);
  pthread_join(second, NULL);
  printf("%d\n", deepest);
}
