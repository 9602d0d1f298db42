// A library that is not checked tells of the uses of its objects.
// expect: finding
// report: Widget
// report: 2 findings
// report: Gadgets are not thread-safe
#include <sanitizer/tsan_interface.h>

#include "turns.h"

void *widget_tag, *gadget_tag, *widget, *constant;
char gadget;

#define LIBRARY __attribute__((no_sanitize_thread)) NOINLINE
LIBRARY static void look(void *object, void *tag) {
  __tsan_external_read(object, __builtin_return_address(0), tag);
  KEEP(0);
}
LIBRARY static void change(void *object, void *tag) {
  __tsan_external_write(object, __builtin_return_address(0), tag);
  KEEP(0);
}

static void first(void) {
  look(constant, widget_tag);
  look(widget, widget_tag);     // <- caller
  change(&gadget, gadget_tag);  // <- caller
  KEEP(0);
}
static void second(void) {
  look(constant, widget_tag);
  change(widget, widget_tag);   // <- caller
  change(&gadget, gadget_tag);  // <- caller
  KEEP(0);
}

int main(void) {
  widget_tag = __tsan_external_register_tag("Widget");
  gadget_tag = __tsan_external_register_tag("Gadget");
  __tsan_external_register_header(gadget_tag, "Gadgets are not thread-safe");
  constant = malloc(24);
  widget = malloc(24);  // <- allocated
  __tsan_external_assign_tag(widget, widget_tag);
  IN_TURN(2, first, second);
}
