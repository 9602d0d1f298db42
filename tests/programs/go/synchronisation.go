// expect: clean
// output: 12

package main

import (
	"os"
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

var shared int

// handOver has another goroutine write, and then writes too.
func handOver(signal, wait func()) {
	go func() {
		shared++
		signal()
	}()
	wait()
	shared += 0
}

func main() {
	unbuffered, buffered, closed := make(chan int), make(chan int, 1), make(chan struct{})
	handOver(func() { unbuffered <- 1 }, func() { <-unbuffered })
	handOver(func() { <-unbuffered }, func() { unbuffered <- 1 })
	handOver(func() { buffered <- 1 }, func() { <-buffered })
	buffered <- 1
	handOver(func() { <-buffered }, func() { buffered <- 1 })
	handOver(func() { close(closed) }, func() {
		select {
		case <-closed:
		case <-unbuffered:
		}
	})

	var mutex sync.Mutex
	mutex.Lock()
	handOver(mutex.Unlock, mutex.Lock)
	var lock sync.RWMutex
	lock.Lock()
	handOver(lock.Unlock, lock.RLock)
	handOver(lock.RUnlock, lock.Lock)
	var group sync.WaitGroup
	group.Add(1)
	handOver(group.Done, group.Wait)
	var flag atomic.Bool
	handOver(func() { flag.Store(true) }, func() {
		for !flag.Load() {
			runtime.Gosched()
		}
	})
	handOver(func() { time.AfterFunc(0, func() { unbuffered <- 1 }) }, func() { <-unbuffered })

	// The goroutine releases nothing after its write. Only the collector orders it.
	handOver(func() {
		object := new([64]int)
		runtime.SetFinalizer(object, func(object *[64]int) { unbuffered <- object[0] })
		object[0] = 1
	}, func() {
		for {
			runtime.GC()
			select {
			case <-unbuffered:
				return
			default:
			}
		}
	})
	os.Stdout.WriteString(strconv.Itoa(shared))
}
