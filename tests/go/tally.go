// Package tally counts with no lock.
package tally

import "sync"

func add(total *int) {
	*total++
}

// Count has two goroutines add one each, at once or in turn.
func Count(atOnce bool) int {
	total := new(int)
	var group sync.WaitGroup
	for worker := 0; worker < 2; worker++ {
		group.Add(1)
		go func() {
			defer group.Done()
			add(total)
		}()
		if !atOnce {
			group.Wait()
		}
	}
	group.Wait()
	return *total
}
