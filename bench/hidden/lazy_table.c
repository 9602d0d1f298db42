// A table is made at its first use, with no guard. The lock of a pool of buffers hides it.
#include <string.h>

#include "service.h"

static pthread_mutex_t pool_lock = PTHREAD_MUTEX_INITIALIZER;
static unsigned char buffers[4][256], *spare[4] = {buffers[0], buffers[1], buffers[2], buffers[3]};
static int spares = 4;

static unsigned char *borrow(void) {
  pthread_mutex_lock(&pool_lock);
  unsigned char *buffer = spare[--spares];
  pthread_mutex_unlock(&pool_lock);
  return buffer;
}

static void give_back(unsigned char *buffer) {
  pthread_mutex_lock(&pool_lock);
  spare[spares++] = buffer;
  pthread_mutex_unlock(&pool_lock);
}

static uint32_t *make_table(void) {
  uint32_t *table = malloc(256 * sizeof *table);
  if (!table) abort();
  for (uint32_t byte = 0; byte < 256; byte++) table[byte] = byte * 2654435761U;
  return table;
}

static uint32_t checksum(const unsigned char *bytes, int length) {
  static uint32_t *table;
  if (!table)              // <- race
    table = make_table();  // <- race
  uint32_t sum = 0;
  for (int i = 0; i < length; i++) sum = sum >> 8 ^ table[(sum ^ bytes[i]) & 255];
  return sum;
}

static void *download(void *number) {
  wait_for_io(2 + 10 * (int)(long)number);
  unsigned char *buffer = borrow();
  memset(buffer, (int)(long)number + 1, 256);
  uint32_t sum = checksum(buffer, 256);
  give_back(buffer);
  return (void *)(long)sum;
}

int main(void) {
  pthread_t threads[3];
  for (long i = 0; i < 3; i++) threads[i] = spawn(download, (void *)i);
  for (int i = 0; i < 3; i++) {
    void *sum;
    pthread_join(threads[i], &sum);
    printf("%lx\n", (long)sum);
  }
}
