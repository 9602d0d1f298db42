// expect: race
// status: 2

// The racing access comes from a known context, so it still waits in the log as the program ends.
package main

import (
	"runtime"
)

var cells [10_000]int

func main() {
	go func() {
		cells[len(cells)-1] = 1 // <- race
	}()
	for runtime.NumGoroutine() > 1 {
		runtime.Gosched()
	}
	for index := range cells {
		cells[index] = 2 // <- race
	}
	panic("on purpose")
}
