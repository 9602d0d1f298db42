// Threads print, format and share a locale whose facet the last of them destroys.
// expect: clean
#include "case.h"
#include <iostream>
#include <locale>
#include <memory>
#include <regex>
#include <sstream>
struct Commas : std::numpunct<char> {
  char separator = ',';
  char do_thousands_sep() const override { return separator; }
  std::string do_grouping() const override { return "\3"; }
  ~Commas() override { separator = 0; KEEP(this); }
};
std::unique_ptr<std::locale> locales[2];
THREAD(print) {
  intptr_t id = (intptr_t)arg;
  await((int)id);
  std::cout << "thread " << id << ' ' << 1.5 << std::endl;  // NOLINT(performance-avoid-endl)
  if (!std::regex_match("abc", std::regex("[a-c]+"))) abort();
  {
    std::ostringstream text;
    text.imbue(*locales[id]);
    locales[id].reset();
    text << 1234567;
    if (text.str() != "1,234,567") abort();
  }
  reach(1);
  return nullptr;
}
int main() {
  locales[0] = std::make_unique<std::locale>(std::locale(), new Commas);
  locales[1] = std::make_unique<std::locale>(*locales[0]);
  return run_both(print, print);
}
