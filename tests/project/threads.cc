// Races in the library, after a turn through the C++ runtime's allocator and exceptions.
#include <stdexcept>
#include <thread>

#include "tally.h"
int main() {
  try {
    throw std::runtime_error("a message too long to be kept inside a string");
  } catch (const std::runtime_error &) {
    std::thread other(tally_bump, nullptr);
    tally_bump(nullptr);
    other.join();
  }
}
