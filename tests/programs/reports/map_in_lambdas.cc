// Races deep in a container are one finding, on the user's two lines, in names that can be read.
// expect: race
// report: deadheat: 1 finding in
// report: holds `table_lock`, but the main thread holds no lock.
// report: in std::map<std::string, int>::
// report: library frames
// absent: basic_string<
// absent: _Invoker
#include <map>
#include <mutex>
#include <string>
#include <thread>

#include "case.h"

static std::mutex table_lock;

int main() {
  auto *table = new std::map<std::string, int>{{"apples", 1}};
  const std::string key = "pears";
  std::thread writer([&] {
    const std::lock_guard<std::mutex> guard(table_lock);  // <- taken
    (*table)[key] = 2;                                    // <- race
    reach(1);
  });
  await(1);
  KEEP(table->count(key));  // <- race
  writer.join();
  delete table;
}
