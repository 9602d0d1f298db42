// A library that writes where it is told to.
void scribble(long *place) { *place = 1; }
