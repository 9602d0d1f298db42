// expect: race
// only: current-go
// absent: may have been missed

package main

import "sync"

var guarded, unguarded int

func main() {
	var started, finished sync.WaitGroup
	var lock sync.Mutex
	gate := make(chan struct{})
	for index := 0; index < 100_000; index++ {
		started.Add(1)
		finished.Add(1)
		go func(index int) {
			defer finished.Done()
			started.Done()
			<-gate
			if index%99_999 == 0 {
				unguarded = index // <- race
				return
			}
			lock.Lock()
			guarded++
			lock.Unlock()
		}(index)
	}
	started.Wait()
	close(gate)
	finished.Wait()
	guarded++
}
