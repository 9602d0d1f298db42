// Compresses a generated server log at three levels with two workers, and verifies each result.
#include "../workload.h"

#include <string.h>
#include <zstd.h>

enum { WORDS = 8192, LONGEST_WORD = 12, LONGEST_LINE = 512, JOB_BYTES = 2000000 };

typedef struct {
  char text[LONGEST_WORD + 1];
} Word;

static void invent_words(Word *words, uint64_t *seed) {
  static const char letters[] = "etaoinshrdlcumwfgypbvkjxqz";
  for (size_t word = 0; word < WORDS; ++word) {
    const size_t length = 2 + (next_random(seed) % (LONGEST_WORD - 1));
    for (size_t at = 0; at < length; ++at) {
      const size_t commonest = 1 + (next_random(seed) % (sizeof letters - 1));
      words[word].text[at] = letters[next_random(seed) % commonest];
    }
    words[word].text[length] = '\0';
  }
}

// Fills at least `size` bytes, and less than a line more.
static void write_log(char *log, size_t size) {
  static const char *const levels[] = {"INFO", "INFO", "INFO", "DEBUG", "DEBUG", "WARN"};
  static Word words[WORDS];
  uint64_t seed = 1;
  invent_words(words, &seed);
  size_t milliseconds = 0;
  for (char *out = log; out < log + size;) {
    milliseconds += skewed_random(&seed, 500);
    const char *level = levels[next_random(&seed) % (sizeof levels / sizeof *levels)];
    const size_t client = skewed_random(&seed, 65536);
    out +=
        snprintf(out, LONGEST_LINE, "time=%zu level=%s client=10.0.%zu.%zu message=", milliseconds,
                 level, client / 256, client % 256);
    for (size_t left = 4 + (next_random(&seed) % 20); left > 0; --left) {
      for (const char *in = words[skewed_random(&seed, WORDS)].text; *in != '\0'; ++in) {
        *out++ = *in;
      }
      *out++ = left == 1 ? '\n' : ' ';
    }
  }
}

static size_t checked(size_t result) {
  require(!ZSTD_isError(result), ZSTD_getErrorName(result));
  return result;
}

int main(int argc, char **argv) {
  static const int levels[] = {1, 3, 7};
  const size_t size = scaled(12000000, argc, argv);
  const size_t capacity = ZSTD_compressBound(size);
  char *log = malloc(size + LONGEST_LINE);
  char *packed = malloc(capacity);
  char *unpacked = malloc(size);
  ZSTD_CCtx *context = ZSTD_createCCtx();
  require(log && packed && unpacked && context, "enough memory");
  write_log(log, size);

  checked(ZSTD_CCtx_setParameter(context, ZSTD_c_nbWorkers, THREADS));
  checked(ZSTD_CCtx_setParameter(context, ZSTD_c_jobSize, JOB_BYTES));
  checked(ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1));
  for (size_t at = 0; at < sizeof levels / sizeof *levels; ++at) {
    checked(ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, levels[at]));
    const size_t packed_size = checked(ZSTD_compress2(context, packed, capacity, log, size));
    const size_t unpacked_size = checked(ZSTD_decompress(unpacked, size, packed, packed_size));
    require(unpacked_size == size && memcmp(log, unpacked, size) == 0, "the data comes back");
    printf("level %d: %zu bytes to %zu\n", levels[at], size, packed_size);
  }

  ZSTD_freeCCtx(context);
  free(unpacked);
  free(packed);
  free(log);
  return 0;
}
