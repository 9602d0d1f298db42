// expect: clean

// Goroutines that never synchronise get each other's objects and stacks from the runtime.
package main

import (
	"runtime"
	"sync"
)

//go:noinline
func fill(numbers []int) {
	for index := range numbers {
		numbers[index]++
	}
}

func recurse(depth int) {
	var local [16]int
	fill(local[:])
	if depth > 0 {
		recurse(depth - 1)
	}
}

func main() {
	var group sync.WaitGroup
	for worker := 0; worker < 8; worker++ {
		group.Add(1)
		go func() {
			defer group.Done()
			for round := 0; round < 3000; round++ {
				fill(make([]int, 1+round%90))
				if round%300 == 0 {
					recurse(round / 10)
					runtime.GC()
				}
			}
		}()
	}
	group.Wait()
}
