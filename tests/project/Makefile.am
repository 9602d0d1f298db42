lib_LTLIBRARIES = libtally.la
libtally_la_SOURCES = tally.c
libtally_la_LDFLAGS = -Wl,--no-undefined
# Makes libtool link as for C++, where it names every start file and library itself.
nodist_EXTRA_libtally_la_SOURCES = unused.cc

bin_PROGRAMS = main
main_SOURCES = main.c
main_LDADD = libtally.la
