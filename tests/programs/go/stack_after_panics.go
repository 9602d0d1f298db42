// expect: race
// absent: main.fail
// absent: not kept

// A panic skips the exits of the calls that it ends.
package main

var shared int

//go:noinline
func fail(depth int) {
	if depth == 0 {
		panic("on purpose")
	}
	fail(depth - 1)
}

//go:noinline
func survive() {
	defer func() { _ = recover() }()
	fail(20)
}

//go:noinline
func store(into *int) {
	*into = 1 // <- race
}

var own int

func main() {
	for round := 0; round < 5000; round++ {
		survive()
		store(&own)
	}
	done := make(chan bool)
	go func() {
		store(&shared)
		done <- true
	}()
	store(&shared) // <- the caller
	<-done
}
