// expect: race
// only: current-go
// report: (finished) created at:
// absent: may have been missed

// Of 40,000 like readers, all but the first are waited for. Lanes and records are freed meanwhile.
package main

import (
	"runtime"
	"sync"
)

var setting, other int

func read(group *sync.WaitGroup) {
	if setting+other != 0 { // <- race
		panic("changed")
	}
	group.Done()
}

func main() {
	var forgotten, awaited sync.WaitGroup
	forgotten.Add(1)
	go read(&forgotten) // <- created here
	for count := 0; count < 40_000; count++ {
		for runtime.NumGoroutine() > 1+count%50 {
			runtime.Gosched()
		}
		awaited.Add(1)
		go read(&awaited)
	}
	awaited.Wait()
	setting = 1 // <- race
}
