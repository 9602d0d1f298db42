// expect: race

// An object keeps its past while its neighbours are collected and made anew.
package main

import "runtime"

type cell struct{ value, spare, more int }

var kept, garbage *cell

func churn() {
	for count := 0; count < 3000; count++ {
		garbage = &cell{value: count}
	}
}

func main() {
	churn()
	kept = &cell{}
	go func(object *cell) {
		object.value = 1 // <- race
	}(kept)
	for runtime.NumGoroutine() > 1 {
		runtime.Gosched()
	}
	for round := 0; round < 5; round++ {
		churn()
		runtime.GC()
	}
	kept.value = 2 // <- race
}
