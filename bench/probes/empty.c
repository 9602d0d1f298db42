// Does nothing, so that start-up and exit can be timed.
int main(void) { return 0; }
