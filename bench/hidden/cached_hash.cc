// A const method caches its result. The count of a shared_ptr hides it.
#include <memory>
#include <string>
#include <thread>

#include "service.h"

class Document {
 public:
  explicit Document(std::string text) : text_(std::move(text)) {}

  size_t hash() const {
    if (hash_ == 0)                             // <- race
      hash_ = std::hash<std::string>{}(text_);  // <- race
    return hash_;
  }

 private:
  std::string text_;
  mutable size_t hash_ = 0;
};

using Handle = std::shared_ptr<const Document>;

static size_t fingerprint(const std::weak_ptr<const Document> &weak) {
  Handle document = weak.lock();
  return document ? document->hash() : 0;
}

int main() {
  Handle document = std::make_shared<Document>("a text that is indexed and then archived");
  std::weak_ptr<const Document> weak = document;
  size_t indexed = 0, archived = 0;
  std::thread indexer([&] { indexed = fingerprint(weak); });
  std::thread archiver([&] {
    wait_for_io(12);
    archived = fingerprint(weak);
  });
  indexer.join();
  archiver.join();
  return indexed != archived;
}
