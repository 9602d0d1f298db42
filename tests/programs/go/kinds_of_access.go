// expect: race
// report: WARNING: DATA RACE
// report: runtime.mapassign
// report: sync/atomic.AddInt64()
// report: Found 6 data race(s)

package main

import (
	"runtime"
	"sync"
	"sync/atomic"
)

type record struct {
	name    string
	numbers [40]int
}

var (
	scalar  int
	table   = map[int]int{}
	bytes   = make([]byte, 300)
	whole   record
	counter int64
	small   struct{ a, b, c, d, e int32 }
)

// Each pair has a goroutine of its own, so that no pair orders another.
func together(first, second func()) {
	var group sync.WaitGroup
	group.Add(1)
	go func() {
		defer group.Done()
		first()
	}()
	second()
	group.Wait()
}

func main() {
	together(func() {
		scalar = 1 // <- race
	}, func() {
		scalar = 2 // <- race
	})
	together(func() {
		delete(table, 1) // <- race
	}, func() {
		waitUntilAlone()
		table[2] = 2 // <- race
	})
	together(func() {
		copy(bytes, make([]byte, len(bytes))) // <- race
	}, func() {
		bytes[299] = 1 // <- race
	})
	together(func() {
		whole = record{name: "new"} // <- race
	}, func() {
		whole.numbers[39] = 1 // <- race
	})
	together(func() {
		atomic.AddInt64(&counter, 1) // <- race
	}, func() {
		counter = 5 // <- race
	})
	together(func() {
		small = struct{ a, b, c, d, e int32 }{} // <- race
	}, func() {
		small.e = 1 // <- race
	})
}

// Two writes to a map in the same instant would end the program. This orders nothing.
func waitUntilAlone() {
	for runtime.NumGoroutine() > 1 {
		runtime.Gosched()
	}
}
