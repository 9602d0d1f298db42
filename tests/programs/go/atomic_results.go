// expect: clean

package main

import (
	"sync/atomic"
	"syscall"
	"unsafe"
)

func exercise(narrow *uint32, wide *uint64) {
	atomic.StoreUint32(narrow, 5)
	atomic.StoreUint64(wide, 1<<40)
	if atomic.AddUint32(narrow, 2) != 7 || atomic.SwapUint32(narrow, 9) != 7 ||
		atomic.CompareAndSwapUint32(narrow, 8, 1) || !atomic.CompareAndSwapUint32(narrow, 9, 3) ||
		atomic.LoadUint32(narrow) != 3 {
		panic("32 bits")
	}
	if atomic.AddUint64(wide, 2) != 1<<40+2 || atomic.SwapUint64(wide, 1<<50) != 1<<40+2 ||
		atomic.CompareAndSwapUint64(wide, 0, 1) || !atomic.CompareAndSwapUint64(wide, 1<<50, 3) ||
		atomic.LoadUint64(wide) != 3 {
		panic("64 bits")
	}
}

var static struct {
	narrow uint32
	wide   uint64
}

func main() {
	exercise(&static.narrow, &static.wide)
	var narrow, wide = uint32(0), uint64(0)
	exercise(&narrow, &wide)
	foreign, err := syscall.Mmap(-1, 0, 4096, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		panic(err)
	}
	exercise((*uint32)(unsafe.Pointer(&foreign[4092])), (*uint64)(unsafe.Pointer(&foreign[0])))
}
