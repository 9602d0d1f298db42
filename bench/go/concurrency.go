package main

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// sharedCache has 32 goroutines use maps under read-write locks.
func sharedCache(percent int) uint64 {
	var shards [16]struct {
		sync.RWMutex
		lengths map[string]int
	}
	for at := range shards {
		shards[at].lengths = map[string]int{}
	}
	var lookups atomic.Uint64
	sum := inParallel(32, func(index int) (sum uint64) {
		numbers := random(index)
		for round := 0; round < 300*percent; round++ {
			key := numbers.word()
			shard := &shards[key[len(key)-1]%16]
			lookups.Add(1)
			shard.RLock()
			length, found := shard.lengths[key]
			shard.RUnlock()
			if !found || round%10 == 0 {
				length = len(key)
				shard.Lock()
				shard.lengths[key] = length
				shard.Unlock()
			}
			sum += uint64(length)
		}
		return sum
	})
	return sum + lookups.Load()
}

// channelPipeline passes jobs through a pool of workers, with a buffered channel before them and an
// unbuffered one after.
func channelPipeline(percent int) (sum uint64) {
	type job struct {
		word  string
		score uint64
	}
	jobs, results, stop := make(chan *job, 64), make(chan *job), make(chan struct{})
	count := 3000 * percent
	go func() {
		numbers := random(1)
		for made := 0; made < count; made++ {
			jobs <- &job{word: numbers.word()}
		}
	}()
	for worker := 0; worker < 8; worker++ {
		go func() {
			for {
				select {
				case job := <-jobs:
					for _, letter := range []byte(job.word) {
						job.score = job.score*31 + uint64(letter)
					}
					results <- job
				case <-stop:
					return
				}
			}
		}()
	}
	for taken := 0; taken < count; taken++ {
		sum += (<-results).score
	}
	close(stop)
	return sum
}

// shortGoroutines starts 3,000 for each percent, and waits for each hundred.
func shortGoroutines(percent int) (sum uint64) {
	for round := 0; round < 30*percent; round++ {
		sum += inParallel(100, func(index int) uint64 { return uint64(index * round) })
	}
	return sum
}

var weight = uint64(3)

// unawaitedGoroutines starts as many, and hears from none of them until the end. A semaphore would
// order them, so the starter only watches their number.
func unawaitedGoroutines(percent int) uint64 {
	var group sync.WaitGroup
	var sum atomic.Uint64
	for started := 0; started < 3000*percent; started++ {
		for runtime.NumGoroutine() > 200 {
			runtime.Gosched()
		}
		group.Add(1)
		go func() {
			defer group.Done()
			sum.Add(weight)
		}()
	}
	group.Wait()
	return sum.Load()
}

// liveGoroutines has 1,000 for each percent alive at once.
func liveGoroutines(percent int) (sum uint64) {
	var started, finished sync.WaitGroup
	var lock sync.Mutex
	gate := make(chan struct{})
	for count := 0; count < 1000*percent; count++ {
		started.Add(1)
		finished.Add(1)
		go func() {
			defer finished.Done()
			started.Done()
			<-gate
			lock.Lock()
			sum += weight
			lock.Unlock()
		}()
	}
	started.Wait()
	close(gate)
	finished.Wait()
	return sum
}
