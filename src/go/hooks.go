//go:build ignore

// This file joins package runtime in a checked build. The edits call its functions.
package runtime

import "unsafe"

// What Deadheat's runtime needs of libc. Go's own linker binds no function that is not named.
//
//go:cgo_import_dynamic _exit _exit ""
//go:cgo_import_dynamic bcmp bcmp ""
//go:cgo_import_dynamic exit exit ""
//go:cgo_import_dynamic getenv getenv ""
//go:cgo_import_dynamic memcmp memcmp ""
//go:cgo_import_dynamic memcpy memcpy ""
//go:cgo_import_dynamic memmove memmove ""
//go:cgo_import_dynamic memset memset ""
//go:cgo_import_dynamic strlen strlen ""

//go:linkname __deadheat_go_read_range __deadheat_go_read_range
//go:cgo_import_static __deadheat_go_read_range
var __deadheat_go_read_range byte

//go:linkname __deadheat_go_write_range __deadheat_go_write_range
//go:cgo_import_static __deadheat_go_write_range
var __deadheat_go_write_range byte

//go:linkname __deadheat_go_sweep __deadheat_go_sweep
//go:cgo_import_static __deadheat_go_sweep
var __deadheat_go_sweep byte

//go:linkname __deadheat_go_span __deadheat_go_span
//go:cgo_import_static __deadheat_go_span
var __deadheat_go_span byte

//go:linkname __deadheat_go_end __deadheat_go_end
//go:cgo_import_static __deadheat_go_end
var __deadheat_go_end byte

// deadheatReadRange and deadheatWriteRange are accesses that the runtime's function at pc makes for
// its caller.
func deadheatReadRange(addr, size, caller, pc uintptr)
func deadheatWriteRange(addr, size, caller, pc uintptr)

// deadheatEnd has all accesses checked before the program exits or dies.
//
//go:nosplit
func deadheatEnd(status int) {
	racecall(&__deadheat_go_end, uintptr(status), 0, 0, 0)
}

// deadheatSpan is Span in crates/go/src/heap.rs.
type deadheatSpan struct {
	start, slotBytes, firstFree, slots, survivors uintptr
}

// deadheatReuse has the past of the span's free slots forgotten.
func deadheatReuse(s *mspan) {
	span := deadheatSpan{s.base(), s.elemsize, uintptr(s.freeindex), uintptr(s.nelems), uintptr(unsafe.Pointer(s.allocBits))}
	racecall(&__deadheat_go_span, uintptr(unsafe.Pointer(&span)), 0, 0, 0)
}

// deadheatIsSmallObject tells whether deadheatReuse has seen to the new memory. Stacks are made on
// the system stack, and an object may have a header.
//
//go:nosplit
func deadheatIsSmallObject(size uintptr) bool {
	gp := getg()
	return size <= maxSmallSize/2 && gp == gp.m.curg
}

// deadheatIgnoreSync opens or closes a stretch in which the goroutine's synchronisation is ignored.
//
//go:nosplit
func deadheatIgnoreSync(change int8) {
	gp := getg()
	gp.raceignore += change
	if gp.racectx != 0 {
		*(*int32)(unsafe.Pointer(gp.racectx + deadheatAloof)) += int32(change)
	}
}

// A race build's guard takes most of the smallest stack, so each new goroutine would start by
// copying its stack to a larger one.
func init() {
	startingStackSize *= 2
}
