// Linked with faults.c, it prints what ThreadSanitizer's hooks and introspection calls tell it.
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

void *__tsan_get_current_report(void);
int __tsan_get_report_data(void *, const char **, int *, int *, int *, int *, int *, int *, int *,
                           void **, size_t);
int __tsan_get_report_mop(void *, size_t, int *, void **, int *, int *, int *, void **, size_t);
int __tsan_get_report_loc(void *, size_t, const char **, void **, size_t *, size_t *, int *, int *,
                          int *, void **, size_t);
int __tsan_get_report_thread(void *, size_t, int *, uint64_t *, int *, const char **, int *,
                             void **, size_t);
const char *__tsan_locate_address(void *, char *, size_t, void **, size_t *);
int __tsan_get_alloc_stack(void *, void **, size_t, int *, uint64_t *);
void __sanitizer_symbolize_pc(void *, const char *, char *, size_t);
void __sanitizer_symbolize_global(void *, const char *, char *, size_t);
void __sanitizer_set_death_callback(void (*)(void));
void __sanitizer_set_report_path(const char *);
void __sanitizer_print_stack_trace(void);
uint32_t __sanitizer_unaligned_load32(const void *);
void __sanitizer_unaligned_store32(void *, uint32_t);

extern int counter;

const char *__tsan_default_options(void) { return "exitcode=7:print_suppressions=1"; }
const char *__tsan_default_suppressions(void) { return "# known\nrace:fresh_path\n"; }

void __tsan_on_initialize(void) { dprintf(1, "initialised\n"); }
int __tsan_on_finalize(int failed) {
  dprintf(1, "finalised with %d\n", failed);
  return failed && !getenv("FORGIVE");
}
void __sanitizer_report_error_summary(const char *line) { dprintf(1, "took %s\n", line); }

static const char *function_at(void *address) {
  static char name[64];
  __sanitizer_symbolize_pc((char *)address + 1, "%f", name, sizeof name);
  return name;
}

void __tsan_on_report(void *report) {
  const char *kind;
  const char *name;
  int count, stacks, accesses, places, mutexes, threads, unique, thread, size, writes, atomic;
  void *address, *trace[4] = {0};
  __tsan_get_report_data(report, &kind, &count, &stacks, &accesses, &places, &mutexes, &threads,
                         &unique, trace, 4);
  dprintf(1, "%s: current %d, %d accesses, %d places, %d threads\n", kind,
          report == __tsan_get_current_report(), accesses, places, threads);
  for (size_t index = 0;
       __tsan_get_report_mop(report, index, &thread, &address, &size, &writes, &atomic, trace, 4);
       index++) {
    dprintf(1, "T%d size %d writes %d atomic %d on counter %d in %s\n", thread, size, writes,
            atomic, address == &counter, function_at(trace[0]));
  }
  size_t start, length;
  int descriptor, suppressible, running, creator;
  __tsan_get_report_loc(report, 0, &kind, &address, &start, &length, &thread, &descriptor,
                        &suppressible, trace, 4);
  dprintf(1, "place %s is counter %d\n", kind, address == &counter);
  uint64_t system_id;
  __tsan_get_report_thread(report, 0, &thread, &system_id, &running, &name, &creator, trace, 4);
  dprintf(1, "T%d by T%d is this one %d\n", thread, creator, running && system_id != 0);
}

static void on_death(void) { dprintf(1, "dying\n"); }

__attribute__((constructor, noinline)) void ask_around(void) {
  __sanitizer_set_death_callback(on_death);
  if (getenv("REPORT_PATH")) __sanitizer_set_report_path(getenv("REPORT_PATH"));
  char *block = malloc(24), name[32];
  void *start, *trace[4];
  size_t size;
  int thread;
  uint64_t system_id;
  const char *kind = __tsan_locate_address(block + 3, name, sizeof name, &start, &size);
  __tsan_get_alloc_stack(block, trace, 4, &thread, &system_id);
  dprintf(1, "%s of %zu starts %d by T%d of pid %d in %s\n", kind, size, start == block, thread,
          system_id == (uint64_t)getpid(), function_at(trace[1]));
  kind = __tsan_locate_address(&counter, name, 5, &start, &size);
  dprintf(1, "%s %s of %zu\n", kind, name, size);
  __sanitizer_symbolize_global(&counter, "%g:%l", name, sizeof name);
  __sanitizer_unaligned_store32(block + 1, 12345);
  dprintf(1, "%s holds %u\n", name, __sanitizer_unaligned_load32(block + 1));
  __sanitizer_print_stack_trace();
  free(block);
}
