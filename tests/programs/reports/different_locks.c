// Each lock is named down to its field, with the line that took it, and so are the threads.
// expect: race
// report: data race on `bank.accounts[2].balance` between
// report: Likely cause: each access holds a different lock.
// report: Holding lock `bank.accounts[1].lock`, taken in pthread_mutex_lock at
// report: Holding lock `bank.accounts[2].lock`
// report: Write of 8 bytes by thread 1 "teller"
// report: | bank.accounts[2].balance = 10;
// report: created by the main thread
// absent: deadheat_posix
// absent: start_thread
// absent: _start
#include "case.h"

struct Bank {
  int branch;
  struct {
    pthread_mutex_t lock;
    long balance;
  } accounts[4];
};
struct Bank bank;  // <- declared

THREAD(deposit) {
  pthread_setname_np(pthread_self(), "teller");
  pthread_mutex_lock(&bank.accounts[1].lock);  // <- taken
  bank.accounts[2].balance = 10;               // <- race
  pthread_mutex_unlock(&bank.accounts[1].lock);
  reach(1);
  return 0;
}

THREAD(audit) {
  await(1);
  pthread_mutex_lock(&bank.accounts[2].lock);  // <- taken
  long balance = bank.accounts[2].balance;     // <- race
  pthread_mutex_unlock(&bank.accounts[2].lock);
  return (void *)balance;
}

int main(void) {
  return run_both(deposit, audit);  // <- created
}
