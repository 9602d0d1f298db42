// Each string has a lock of its own, but copies share their letters and never part from them.
// expect: race
// repair: -DREPAIRED
#include <cctype>
#include <memory>
#include <mutex>
#include "case.h"
struct Letters {
  char text[24];
};
class String {
  std::mutex mutex;
  std::shared_ptr<Letters> letters;

  char *writable() {
#ifdef REPAIRED
    if (letters.use_count() > 1) letters = std::make_shared<Letters>(*letters);
#endif
    return letters->text;
  }

 public:
  explicit String(const Letters &initial) : letters(std::make_shared<Letters>(initial)) {}
  String(String &other) {
    const std::scoped_lock guard(other.mutex);
    letters = other.letters;
  }
  void lower() {
    const std::scoped_lock guard(mutex);
    for (char *at = writable(); *at; at++) *at = (char)std::tolower(*at);  // <- race
  }
  void upper() {
    const std::scoped_lock guard(mutex);
    for (char *at = writable(); *at; at++) *at = (char)std::toupper(*at);  // <- race
  }
};
THREAD(whisper) {
  static_cast<String *>(arg)->lower();
  return nullptr;
}
THREAD(shout) {
  static_cast<String *>(arg)->upper();
  return nullptr;
}
int main() {
  String original({"Neck and Neck"}), quiet(original), loud(original);
  const pthread_t first = start(whisper, (intptr_t)&quiet), second = start(shout, (intptr_t)&loud);
  return pthread_join(first, nullptr) | pthread_join(second, nullptr);
}
