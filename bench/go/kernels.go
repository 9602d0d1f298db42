package main

import "sort"

func sortRecords(percent int) uint64 {
	type record struct {
		key  int
		name string
	}
	return inParallel(workers, func(index int) uint64 {
		numbers := random(index)
		records := make([]record, 3000*percent)
		for at := range records {
			records[at] = record{numbers.below(1e9), numbers.word()}
		}
		sort.Slice(records, func(a, b int) bool { return records[a].key < records[b].key })
		return uint64(records[len(records)/2].key)
	})
}

type tree struct{ left, right *tree }

func newTree(depth int) *tree {
	if depth == 0 {
		return &tree{}
	}
	return &tree{newTree(depth - 1), newTree(depth - 1)}
}

func (node *tree) size() uint64 {
	if node.left == nil {
		return 1
	}
	return 1 + node.left.size() + node.right.size()
}

// binaryTrees makes garbage beside one tree that lasts.
func binaryTrees(percent int) uint64 {
	lasting := newTree(18)
	return inParallel(workers, func(int) (sum uint64) {
		for round := 0; round < 2*percent; round++ {
			sum += newTree(8 + round%8).size()
		}
		return sum + lasting.size()
	})
}

func multiplyMatrices(percent int) uint64 {
	const side = 400
	numbers := random(1)
	matrix := func(rows int) [][]float64 {
		made := make([][]float64, rows)
		for row := range made {
			made[row] = make([]float64, side)
			for column := range made[row] {
				made[row][column] = float64(numbers.below(10))
			}
		}
		return made
	}
	left, right, product := matrix(3*percent), matrix(side), matrix(3*percent)
	return inParallel(workers, func(index int) (sum uint64) {
		for row := index; row < len(product); row += workers {
			for middle, factor := range left[row] {
				for column, value := range right[middle] {
					product[row][column] += factor * value
				}
			}
			sum += uint64(product[row][row%side])
		}
		return sum
	})
}
