// Prints its arguments and its input. A first argument of "wait" makes it wait for a signal.
#include <stdio.h>
#include <string.h>
#include <unistd.h>
int main(int count, char **arguments) {
  for (int index = 1; index < count; index++) printf("[%s]", arguments[index]);
  for (int byte; (byte = getchar()) != EOF;) putchar(byte);
  putchar('\n');
  if (fflush(stdout)) return 1;
  if (count > 1 && strcmp(arguments[1], "wait") == 0) pause();
  return count - 1;
}
