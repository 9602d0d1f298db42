#pragma once
#include <ucontext.h>

#include "case.h"

enum { STACK_BYTES = 32 << 10 };

static inline void prepare(ucontext_t *context, void *stack, void (*body)(void), ucontext_t *link) {
  getcontext(context);
  context->uc_stack.ss_sp = stack;
  context->uc_stack.ss_size = STACK_BYTES;
  context->uc_link = link;
  makecontext(context, body, 0);
}
