// The benchmark's Go workloads. Each takes an amount of work, as a percentage of the usual, and
// prints a checksum.
package main

import (
	"fmt"
	"log"
	"os"
	"strconv"
	"sync"
)

const workers = 2

var workloads = map[string]func(percent int) uint64{
	"json":       jsonRoundTrips,
	"http":       httpRequests,
	"parser":     parseAndFormat,
	"flate":      compressText,
	"sort":       sortRecords,
	"trees":      binaryTrees,
	"matmul":     multiplyMatrices,
	"cache":      sharedCache,
	"channels":   channelPipeline,
	"goroutines": shortGoroutines,
	"unawaited":  unawaitedGoroutines,
	"alive":      liveGoroutines,
}

func main() {
	if len(os.Args) != 3 || workloads[os.Args[1]] == nil {
		log.Fatal("usage: workloads NAME PERCENT")
	}
	percent, err := strconv.Atoi(os.Args[2])
	check(err)
	fmt.Println(workloads[os.Args[1]](percent))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// inParallel adds up what each of count goroutines gives.
func inParallel(count int, work func(index int) uint64) (sum uint64) {
	results := make([]uint64, count)
	var group sync.WaitGroup
	for index := range results {
		group.Add(1)
		go func(index int) {
			defer group.Done()
			results[index] = work(index)
		}(index)
	}
	group.Wait()
	for _, result := range results {
		sum += result
	}
	return sum
}

// random gives the same numbers with every version of Go.
type random uint64

func (state *random) below(limit int) int {
	*state = *state*6364136223846793005 + 1442695040888963407
	return int(*state>>33) % limit
}

func (state *random) word() string {
	return "w" + strconv.FormatInt(int64(state.below(1+state.below(5000))), 36)
}
