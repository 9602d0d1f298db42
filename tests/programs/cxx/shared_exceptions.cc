// The library counts the references to an exception, and to its message.
// expect: clean
#include "case.h"
#include <exception>
#include <memory>
#include <stdexcept>
struct Failure {
  long code;
  ~Failure() { code = 0; KEEP(this); }
};
std::exception_ptr pointers[2][2];
std::unique_ptr<std::runtime_error> errors[2];
std::unique_ptr<std::out_of_range> ranges[2];
THREAD(inspect) {
  intptr_t id = (intptr_t)arg;
  await((int)id);
  try { std::rethrow_exception(pointers[0][id]); } catch (const Failure &failure) { KEEP(failure.code + 1); }
  pointers[0][id] = nullptr;
  // Here the handler holds the thread's last reference.
  try { std::rethrow_exception(std::move(pointers[1][id])); } catch (const Failure &failure) { KEEP(failure.code + 1); }
  KEEP(strlen(errors[id]->what()));
  errors[id].reset();
  KEEP(strlen(ranges[id]->what()));
  ranges[id].reset();
  reach(1);
  return nullptr;
}
int main() {
  for (auto &pair : pointers) pair[0] = pair[1] = std::make_exception_ptr(Failure{4});
  errors[0] = std::make_unique<std::runtime_error>("a message");
  errors[1] = std::make_unique<std::runtime_error>(*errors[0]);
  ranges[0] = std::make_unique<std::out_of_range>("a message");
  ranges[1] = std::make_unique<std::out_of_range>(*ranges[0]);
  return run_both(inspect, inspect);
}
