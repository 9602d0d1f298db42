#ifndef BENCH_SCRATCH_HPP
#define BENCH_SCRATCH_HPP

#include "../workload.h"

#include <filesystem>
#include <string>
#include <system_error>

// A new folder under TMPDIR that goes when this object does.
class Scratch {
public:
  Scratch() { require(mkdtemp(folder.data()) != nullptr, "a folder can be made in TMPDIR"); }
  Scratch(const Scratch &) = delete;
  Scratch &operator=(const Scratch &) = delete;
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(folder, ignored);
  }

  [[nodiscard]] std::string path(const char *name) const { return folder + '/' + name; }

private:
  std::string folder = std::filesystem::temp_directory_path() / "workload-XXXXXX";
};

#endif
