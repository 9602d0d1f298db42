// expect: race
// status: 3

// The racing access comes from a known context, so it still waits in the log as the program ends.
package main

import (
	"os"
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
	os.Exit(3)
}
