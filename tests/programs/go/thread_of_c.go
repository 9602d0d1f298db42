// expect: race
// output: C's exit handler ran
// report: runtime.newextram

// With cgo, the system's linker makes the program.
package main

/*
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
extern void calledBack(void);
static inline void *run(void *unused) { calledBack(); return unused; }
static inline void say(void) { printf("C's exit handler ran"); }
static inline void start(void) {
	pthread_t thread;
	atexit(say);
	pthread_create(&thread, NULL, run, NULL);
	pthread_detach(thread);
}
*/
import "C"

var shared int
var done = make(chan bool)

//export calledBack
func calledBack() {
	shared = 1 // <- race
	done <- true
}

func main() {
	C.start()
	shared = 2 // <- race
	<-done
}
