// Two writers update a LevelDB database while two readers query it and it compacts itself.
#include "../parallel.hpp"
#include "../workload.h"
#include "scratch.hpp"

#include <iostream>
#include <leveldb/cache.h>
#include <leveldb/db.h>
#include <leveldb/filter_policy.h>
#include <leveldb/write_batch.h>
#include <memory>
#include <string>

namespace {

constexpr size_t writers = 2;
constexpr size_t readers = 2;
constexpr size_t batch_size = 20;

void check(const leveldb::Status &status) {
  if (!status.ok()) {
    require(0, status.ToString().c_str());
  }
}

std::string key_of(size_t account) { return "account/" + std::to_string(1'000'000'000 + account); }

// A value starts with its key, so that a reader can check it whichever version it sees.
std::string value_of(const std::string &key, std::uint64_t &seed) {
  std::string value = key;
  for (const char *field : {" balance=", " last_login=", " preferences=", " session="}) {
    value += field;
    value += std::to_string(next_random(&seed));
  }
  return value;
}

void load(leveldb::DB &db, size_t accounts) {
  std::uint64_t seed = 1;
  for (size_t account = 0; account < accounts; ++account) {
    const std::string key = key_of(account);
    check(db.Put({}, key, value_of(key, seed)));
  }
  db.CompactRange(nullptr, nullptr);
}

// No account has two writers, so the final contents do not depend on the schedule.
std::uint64_t update(leveldb::DB &db, size_t accounts, size_t writer) {
  std::uint64_t seed = writer;
  std::uint64_t bytes = 0;
  for (size_t done = 0; done < accounts; done += batch_size) {
    leveldb::WriteBatch batch;
    for (size_t entry = 0; entry < batch_size; ++entry) {
      const size_t group = next_random(&seed) % (accounts / writers);
      const std::string key = key_of((group * writers) + writer);
      batch.Put(key, value_of(key, seed));
    }
    bytes += batch.ApproximateSize();
    check(db.Write({}, &batch));
  }
  return bytes;
}

std::uint64_t scan(leveldb::DB &db, const std::string &from, size_t limit) {
  const std::unique_ptr<leveldb::Iterator> cursor(db.NewIterator({}));
  std::uint64_t rows = 0;
  for (cursor->Seek(from); cursor->Valid() && rows < limit; cursor->Next()) {
    require(cursor->value().starts_with(cursor->key()), "a scan finds each key's own value");
    ++rows;
  }
  check(cursor->status());
  return rows;
}

std::uint64_t query(leveldb::DB &db, size_t accounts, std::uint64_t seed) {
  std::uint64_t rows = 0;
  std::string value;
  for (size_t request = 0; request < accounts / 2; ++request) {
    const std::string key = key_of(next_random(&seed) % accounts);
    check(db.Get({}, key, &value));
    require(value.starts_with(key), "a look-up finds the key's own value");
    if (request % 100 == 0) {
      rows += scan(db, key, 100);
      require(db.GetProperty("leveldb.approximate-memory-usage", &value), "usage is reported");
    }
  }
  return rows;
}

std::uint64_t digest_of(leveldb::DB &db) {
  const std::unique_ptr<leveldb::Iterator> cursor(db.NewIterator({}));
  std::uint64_t digest = 0;
  for (cursor->SeekToFirst(); cursor->Valid(); cursor->Next()) {
    digest = (digest * 31) + std::hash<std::string>{}(cursor->value().ToString());
  }
  check(cursor->status());
  return digest;
}

} // namespace

int main(int argc, char **argv) {
  const size_t accounts = scaled(20'000, argc, argv) * writers;
  const Scratch scratch;
  const std::unique_ptr<const leveldb::FilterPolicy> filter(leveldb::NewBloomFilterPolicy(10));
  const std::unique_ptr<leveldb::Cache> cache(leveldb::NewLRUCache(2'000'000));
  leveldb::Options options;
  options.create_if_missing = true;
  options.filter_policy = filter.get();
  options.block_cache = cache.get();
  leveldb::DB *opened = nullptr;
  check(leveldb::DB::Open(options, scratch.path("accounts"), &opened));
  const std::unique_ptr<leveldb::DB> db(opened);

  load(*db, accounts);
  std::cout << sum_in_parallel(writers + readers, [&](size_t id) {
    return id < writers ? update(*db, accounts, id) : query(*db, accounts, id);
  }) << '\n';
  std::cout << digest_of(*db) << '\n';
}
