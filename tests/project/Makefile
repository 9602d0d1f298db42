CFLAGS = -O2 -Wall -Werror -MMD -MP
CXXFLAGS = $(CFLAGS)
LDLIBS = -pthread

all: main threads
main: main.o libtally.a
threads: threads.o libtally.a
	$(CXX) $(LDFLAGS) $^ $(LDLIBS) -o $@
libtally.a: tally.o
	$(AR) rcs $@ $^

-include *.d
