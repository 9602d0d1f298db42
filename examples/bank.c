// Two threads change one balance, each under a different mutex. Try: deadheat run examples/bank.c
#include <pthread.h>
#include <stdio.h>

static pthread_mutex_t deposits = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t withdrawals = PTHREAD_MUTEX_INITIALIZER;
static long balance = 100;

static void *deposit(void *result) {
  pthread_mutex_lock(&deposits);
  balance += 50;
  pthread_mutex_unlock(&deposits);
  return result;
}

static void *withdraw(void *result) {
  pthread_mutex_lock(&withdrawals);
  balance -= 30;
  pthread_mutex_unlock(&withdrawals);
  return result;
}

int main(void) {
  pthread_t teller, machine;
  if (pthread_create(&teller, NULL, deposit, NULL)) return 1;
  if (pthread_create(&machine, NULL, withdraw, NULL)) return 1;
  pthread_join(teller, NULL);
  pthread_join(machine, NULL);
  printf("balance: %ld\n", balance);
  return 0;
}
