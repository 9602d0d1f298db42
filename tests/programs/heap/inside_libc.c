// libc allocates and frees under locks of its own.
// expect: clean
#include "case.h"
#include <dirent.h>
#include <dlfcn.h>
#include <iconv.h>
#include <pwd.h>
#include <regex.h>
#include <time.h>
regex_t pattern;
FILE *shared;
THREAD(work) {
  for (int i = 0; i < 20; i++) {
    struct tm parts;
    time_t now = time(NULL);
    tzset();
    KEEP(strlen(localtime_r(&now, &parts)->tm_zone));

    struct passwd entry, *found;
    char buffer[4096];
    getpwnam_r("root", &entry, buffer, sizeof buffer, &found);
    iconv_t converter = iconv_open("UTF-16", "ISO-8859-2");
    if (converter != (iconv_t)-1) iconv_close(converter);
    void *library = dlopen("libm.so.6", RTLD_NOW);
    if (library) dlclose(library);
    if (!dlopen("no-such-library.so", RTLD_NOW)) free(strdup(dlerror()));

    KEEP(regexec(&pattern, i % 2 ? "abbbc" : "xacx", 0, NULL, 0));
    fprintf(shared, "%5000d\n", i);
    DIR *folder = opendir("/");
    if (!folder) abort();
    KEEP(strlen(readdir(folder)->d_name));
    closedir(folder);
    sched_yield();
  }
  return 0;
}
int main(void) {
  char *text;
  size_t length;
  regcomp(&pattern, "ab*c", REG_EXTENDED);
  shared = open_memstream(&text, &length);
  run_both(work, work);
  fclose(shared);
  free(text);
  return length != 200040;
}
