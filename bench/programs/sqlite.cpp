// Four shops, each a thread with a connection of its own, take orders and report on them.
// The orders are in memory; all read one catalogue file.
#include "../parallel.hpp"
#include "../workload.h"
#include "scratch.hpp"

#include <iostream>
#include <sqlite3.h>
#include <string>

namespace {

constexpr size_t shops = 4;

class Connection {
public:
  explicit Connection(const std::string &path) {
    check(sqlite3_open(path.c_str(), &handle), SQLITE_OK);
  }
  Connection(const Connection &) = delete;
  Connection &operator=(const Connection &) = delete;
  ~Connection() { sqlite3_close(handle); }

  void execute(const char *sql) {
    check(sqlite3_exec(handle, sql, nullptr, nullptr, nullptr), SQLITE_OK);
  }

  sqlite3_stmt *prepare(const char *sql) {
    sqlite3_stmt *statement = nullptr;
    check(sqlite3_prepare_v2(handle, sql, -1, &statement, nullptr), SQLITE_OK);
    return statement;
  }

  void check(int status, int expected) {
    if (status != expected) {
      require(0, sqlite3_errmsg(handle));
    }
  }

private:
  sqlite3 *handle = nullptr;
};

class Statement {
public:
  Statement(Connection &owner, const char *sql) : connection(owner), handle(owner.prepare(sql)) {}
  Statement(const Statement &) = delete;
  Statement &operator=(const Statement &) = delete;
  ~Statement() { sqlite3_finalize(handle); }

  // Returns a digest of the rows.
  template <typename... Values> std::uint64_t run(const Values &...values) {
    [[maybe_unused]] int index = 0;
    (connection.check(bind(++index, values), SQLITE_OK), ...);
    std::uint64_t digest = 0;
    int status = sqlite3_step(handle);
    for (; status == SQLITE_ROW; status = sqlite3_step(handle)) {
      for (int column = 0; column < sqlite3_column_count(handle); ++column) {
        digest = (digest * 31) + sqlite3_column_int64(handle, column);
      }
    }
    connection.check(status, SQLITE_DONE);
    sqlite3_reset(handle);
    return digest;
  }

private:
  int bind(int index, size_t number) {
    return sqlite3_bind_int64(handle, index, static_cast<sqlite3_int64>(number));
  }
  int bind(int index, const std::string &text) {
    return sqlite3_bind_text(handle, index, text.c_str(), -1, SQLITE_STATIC);
  }

  Connection &connection;
  sqlite3_stmt *handle;
};

void write_catalogue(const std::string &path, size_t products) {
  Connection db(path);
  db.execute("PRAGMA synchronous = OFF; BEGIN;"
             "CREATE TABLE products(id INTEGER PRIMARY KEY, name TEXT, kind INT, price INT)");
  Statement insert(db, "INSERT INTO products VALUES (?, ?, ?, ?)");
  std::uint64_t seed = 1;
  for (size_t id = 0; id < products; ++id) {
    const std::string name = "product " + std::to_string(next_random(&seed));
    insert.run(id, name, id % 40, 100 + (next_random(&seed) % 9900));
  }
  db.execute("COMMIT");
}

std::string customer(std::uint64_t &seed, size_t orders) {
  return "customer " + std::to_string(next_random(&seed) % (1 + (orders / 8)));
}

std::uint64_t run_shop(const std::string &catalogue, size_t products, std::uint64_t seed) {
  const size_t orders = products * 5;
  Connection db(":memory:");
  Statement(db, "ATTACH ? AS catalogue").run(catalogue);
  db.execute("CREATE TABLE orders(id INTEGER PRIMARY KEY, customer TEXT, product INT, units INT);"
             "CREATE INDEX by_customer ON orders(customer); BEGIN");
  Statement insert(db, "INSERT INTO orders VALUES (?, ?, ?, ?)");
  for (size_t id = 0; id < orders; ++id) {
    const std::string name = customer(seed, orders);
    const size_t product = skewed_random(&seed, products);
    insert.run(id, name, product, 1 + (next_random(&seed) % 9));
    if (id % 500 == 499) {
      db.execute("COMMIT; BEGIN");
    }
  }
  db.execute("COMMIT; BEGIN");

  std::uint64_t digest = 0;
  Statement history(db, "SELECT count(*), sum(units) FROM orders WHERE customer = ?");
  for (size_t query = 0; query < orders / 2; ++query) {
    digest += history.run(customer(seed, orders));
  }
  db.execute("UPDATE orders SET units = units + 1 WHERE product % 7 = 0;"
             "DELETE FROM orders WHERE id % 11 = 0; COMMIT");
  for (const char *report : {
           "SELECT kind, sum(units * price) AS revenue FROM orders"
           " JOIN products ON products.id = product GROUP BY kind ORDER BY revenue DESC, kind",
           "SELECT orders.id FROM orders JOIN products ON products.id = product"
           " WHERE name LIKE '%1%' ORDER BY name, customer, orders.id",
           "SELECT count(DISTINCT product) AS breadth FROM orders"
           " GROUP BY customer ORDER BY breadth DESC LIMIT 100",
       }) {
    digest += Statement(db, report).run();
  }
  return digest;
}

} // namespace

int main(int argc, char **argv) {
  const size_t products = scaled(5000, argc, argv);
  const Scratch scratch;
  const std::string catalogue = scratch.path("catalogue.db");
  write_catalogue(catalogue, products);
  std::cout << sum_in_parallel(shops, [&](size_t id) { return run_shop(catalogue, products, id); })
            << '\n';
}
