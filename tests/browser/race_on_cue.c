// Races when a line comes on standard input, and ends when that is closed.
#include <pthread.h>
#include <stdio.h>

struct {
  long deposits, balance;
} bank;

static void *deposit(void *result) {
  bank.balance++;
  return result;
}

int main(void) {
  while (getchar() != EOF) {
    pthread_t thread;
    if (pthread_create(&thread, NULL, deposit, NULL)) return 1;
    deposit(NULL);  // The caller.
    pthread_join(thread, NULL);
  }
  return 0;
}
