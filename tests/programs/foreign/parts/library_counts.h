// Threads share things whose references the C++ library counts, and drop them in turn.
#pragma once
#include <future>
#include <locale>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <thread>
#include "case.h"

// Each thread uses its copy and destroys it, with nothing but the count to order them.
template <class Make, class Use>
void share(Make make, Use use) {
  auto *const original = new auto(make());
  const decltype(original) copies[] = {original, new auto(*original)};
  reach(0);
  const auto take_turn = [&](int turn) {
    await(turn);
    use(*copies[turn]);
    delete copies[turn];
    reach(1);
  };
  std::thread first(take_turn, 0), second(take_turn, 1);
  first.join();
  second.join();
}

struct Grouping : std::numpunct<char> {
  char separator = '_';
  char do_thousands_sep() const override { return separator; }
};

inline void share_everything() {
  share([] { return std::string(100, 'a'); },
        [](std::string &text) {
          KEEP(text.c_str()[50]);
          text.append(200, 'b');
        });
  share([] { return std::runtime_error("a message"); }, [](const std::exception &error) { KEEP(*error.what()); });
  share([] { return std::make_exception_ptr(std::runtime_error("a message")); },
        [](std::exception_ptr &shared) {
          try {
            std::rethrow_exception(shared);
          } catch (const std::exception &caught) {
            shared = nullptr;
            KEEP(*caught.what());
          }
        });
  share([] { return std::locale(std::locale::classic(), new Grouping); },
        [](const std::locale &locale) { KEEP(std::use_facet<std::numpunct<char>>(locale).thousands_sep()); });
  share([] { return std::weak_ptr<int>(std::make_shared<int>()); }, [](const auto &weak) { KEEP(weak.expired()); });
  share([] { return std::async(std::launch::async, [] {}).share(); }, [](const auto &done) { done.get(); });

  static std::once_flag once;
  static int prepared;
  share([] { return 0; },
        [](int) {
          std::call_once(once, [] { prepared = 1; });
          KEEP(prepared);
        });

  std::promise<int> promise;
  std::future<int> result = promise.get_future();
  std::thread([&] { promise.set_value_at_thread_exit(1); }).detach();
  KEEP(result.get());
}
