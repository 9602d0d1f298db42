// A race is found though one side is a copy inside the C++ library.
// expect: race
#include "case.h"
#include <string>
std::string text(100, 'a');
const char *bytes = text.data();
THREAD(writer) {
  text.replace(10, 20, 20, 'b');  // <- race
  reach(1);
  return nullptr;
}
THREAD(reader) {
  await(1);
  KEEP(bytes[15]);  // <- race
  return nullptr;
}
int main() { return run_both(writer, reader); }
