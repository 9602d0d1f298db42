/* The part of the sanitizers' common interface that ThreadSanitizer has, as Deadheat provides it.
 * `deadheat cc` falls back on this file when the compiler has none of its own. */
#ifndef SANITIZER_COMMON_INTERFACE_DEFS_H
#define SANITIZER_COMMON_INTERFACE_DEFS_H

#include <stddef.h>
#include <stdint.h>

#define SANITIZER_CDECL
#define __sanitizer_return_address() __builtin_return_address(0)

#ifdef __cplusplus
extern "C" {
#endif

void __sanitizer_set_report_path(const char *path);
void __sanitizer_set_report_fd(void *descriptor);
const char *__sanitizer_get_report_path(void);
void __sanitizer_report_error_summary(const char *summary);
void __sanitizer_set_death_callback(void (*callback)(void));
int __sanitizer_acquire_crash_state(void);

typedef struct {
  int coverage_sandboxed;
  intptr_t coverage_fd;
  unsigned int coverage_max_block_size;
} __sanitizer_sandbox_arguments;
void __sanitizer_sandbox_on_notify(__sanitizer_sandbox_arguments *arguments);

void __sanitizer_print_stack_trace(void);
void __sanitizer_symbolize_pc(void *code, const char *format, char *text, size_t room);
void __sanitizer_symbolize_global(void *data, const char *format, char *text, size_t room);
int __sanitizer_get_module_and_offset_for_pc(void *code, char *path, size_t room, void **offset);

uint16_t __sanitizer_unaligned_load16(const void *from);
uint32_t __sanitizer_unaligned_load32(const void *from);
uint64_t __sanitizer_unaligned_load64(const void *from);
void __sanitizer_unaligned_store16(void *to, uint16_t value);
void __sanitizer_unaligned_store32(void *to, uint32_t value);
void __sanitizer_unaligned_store64(void *to, uint64_t value);

#ifdef __cplusplus
}
#endif

#endif
