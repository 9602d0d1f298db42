// expect: clean
// only: current-go

// Six times the goroutines take little more memory, although their starter never hears from them.
package main

import (
	"runtime"
	"sync"
	"syscall"
)

var (
	group   sync.WaitGroup
	lock    sync.Mutex
	step    = 1
	counted int
)

func peakAfter(count int) int64 {
	for ; count > 0; count-- {
		for runtime.NumGoroutine() > 50 {
			runtime.Gosched()
		}
		group.Add(1)
		go func(locks bool) {
			defer group.Done()
			if by := step; locks {
				lock.Lock()
				counted += by
				lock.Unlock()
			}
		}(count%2 == 0)
	}
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err)
	}
	return usage.Maxrss
}

func main() {
	early, late := peakAfter(200_000), peakAfter(1_000_000)
	group.Wait()
	step = counted
	if late > early*3/2 {
		println("the peak has grown from", early, "to", late)
	}
}
