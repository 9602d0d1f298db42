// Prints what a program can find out about how it is run. Translated, it must print the same.
#include <dlfcn.h>
#include <execinfo.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

#include <array>
#include <csetjmp>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <new>
#include <stdexcept>
#include <thread>

#define NOINLINE __attribute__((noinline))

extern "C" const char faulting_load[], after_faulting_load[];

namespace {

constexpr size_t kPage = 4096;

struct Noisy {
  ~Noisy() { std::puts("unwound"); }
};

NOINLINE void throw_from(int depth) {
  const Noisy noisy;
  if (depth == 0) throw std::runtime_error("thrown");
  throw_from(depth - 1);
}

void exceptions() {
  try {
    throw_from(2);
  } catch (const std::exception &error) {
    std::puts(error.what());
  }
}

sigjmp_buf escape;

void set_handler(int number, void (*handler)(int, siginfo_t *, void *)) {
  struct sigaction action = {};
  action.sa_sigaction = handler;
  action.sa_flags = SA_SIGINFO;
  sigaction(number, &action, nullptr);
}

greg_t *registers(void *context) { return static_cast<ucontext_t *>(context)->uc_mcontext.gregs; }

void skip_load(int, siginfo_t *info, void *context) {
  greg_t *saved = registers(context);
  const bool is_exact = saved[REG_RIP] == reinterpret_cast<greg_t>(faulting_load) &&
                        saved[REG_RDX] == 8 && info->si_addr == reinterpret_cast<void *>(8);
  saved[REG_RAX] = is_exact ? 42 : 0;
  saved[REG_RIP] = reinterpret_cast<greg_t>(after_faulting_load);
}

NOINLINE void faults() {
  set_handler(SIGSEGV, skip_load);
  long value = 0;
  asm volatile("faulting_load: mov (%%rdx), %0\nafter_faulting_load:" : "=a"(value) : "d"(8L));
  std::printf("the handler gave %ld\n", value);
  set_handler(SIGILL, [](int, siginfo_t *, void *) { siglongjmp(escape, 1); });
  if (sigsetjmp(escape, 1) == 0) __builtin_trap();
  std::puts("jumped out of a handler");
}

volatile std::sig_atomic_t ticks;

void interrupted_loop() {
  set_handler(SIGALRM, [](int, siginfo_t *, void *) { ticks = ticks + 1; });
  const itimerval often = {{0, 500}, {0, 500}}, never = {};
  setitimer(ITIMER_REAL, &often, nullptr);
  static std::array<volatile unsigned, 64> cells;
  unsigned rounds = 0;
  for (; ticks < 20; rounds++) cells[rounds % cells.size()] = cells[rounds % cells.size()] + 1;
  setitimer(ITIMER_REAL, &never, nullptr);
  for (const unsigned cell : cells) rounds -= cell;
  std::printf("%u rounds lost\n", rounds);
}

int compare_and_look(const void *, const void *) {
  std::array<void *, 32> frames;
  const int count = backtrace(frames.data(), frames.size());
  Dl_info own, found;
  dladdr(reinterpret_cast<void *>(exceptions), &own);
  for (int i = 0; i < count; i++) {
    if (dladdr(frames[i], &found) == 0) std::puts("a frame in no module");
    else if (found.dli_fbase == own.dli_fbase)
      std::printf("frame %tx\n", static_cast<char *>(frames[i]) - static_cast<char *>(own.dli_fbase));
  }
  return 0;
}

void callbacks() {
  std::array<int, 2> numbers = {};
  std::qsort(numbers.data(), numbers.size(), sizeof(int), compare_and_look);
}

void generated_code() {
  const int all = PROT_READ | PROT_WRITE | PROT_EXEC;
  // NOLINTNEXTLINE(clang-analyzer-security.MmapWriteExec): such pages are what is tested.
  void *page = mmap(nullptr, kPage, all, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (unsigned char value = 1; value <= 6; value++) {
    const bool flips = value > 3;
    const std::array<unsigned char, 6> return_value = {0xb8, value, 0, 0, 0, 0xc3};
    if (flips) mprotect(page, kPage, PROT_READ | PROT_WRITE);
    std::memcpy(page, return_value.data(), return_value.size());
    if (flips) mprotect(page, kPage, PROT_READ | PROT_EXEC);
    std::printf("generated %d\n", reinterpret_cast<int (*)()>(page)());
  }
}

// The two tend to get the same addresses.
void libraries() {
  for (int round = 0; round < 4; round++) {
    const bool is_zlib = round % 2 == 0;
    void *library = dlopen(is_zlib ? "libz.so.1" : "libbz2.so.1", RTLD_NOW);
    void *version = dlsym(library, is_zlib ? "zlibVersion" : "BZ2_bzlibVersion");
    std::puts(reinterpret_cast<const char *(*)()>(version)());
    dlclose(library);
  }
}

void out_of_memory() {
  try {
    const volatile size_t too_much = size_t{1} << 60;
    operator delete(operator new(too_much));
  } catch (const std::bad_alloc &) {
    std::puts("out of memory");
  }
}

void cancellation() {
  pthread_t thread;
  auto wait = [](void *) -> void * {
    const Noisy noisy;
    for (;;) pause();
  };
  pthread_create(&thread, nullptr, wait, nullptr);
  usleep(1000);
  pthread_cancel(thread);
  pthread_join(thread, nullptr);
}

void coroutine() {
  static ucontext_t outer, inner;
  static std::array<char, 1 << 16> stack;
  getcontext(&inner);
  inner.uc_stack = {stack.data(), 0, stack.size()};
  inner.uc_link = &outer;
  makecontext(&inner, exceptions, 0);
  swapcontext(&outer, &inner);
}

void children() {
  std::fflush(stdout);
  if (fork() == 0) {
    execlp("echo", "echo", "executed", nullptr);
    _exit(1);
  }
  wait(nullptr);
  // NOLINTNEXTLINE(bugprone-command-processor): it starts its child in a way of its own.
  std::printf("status %d\n", WEXITSTATUS(std::system("exit 5")));
}

}  // namespace

int main() {
  // Translation starts with the second thread.
  std::thread(exceptions).join();
  out_of_memory();
  faults();
  interrupted_loop();
  callbacks();
  generated_code();
  libraries();
  cancellation();
  coroutine();
  children();
  return 7;
}
