// What the edits put into the assembly of Go's runtime. The names that start with DH_ come from
// crates/layout. R14 is the running g, and no other register need be kept.

// Returns if the goroutine is at home and its filter has the byte at AX.
#define DEADHEAT_PROBE(table) \
	MOVQ	g_racectx(R14), DI \
	MOVQ	0(FS), CX \
	CMPQ	CX, DH_HOME(DI) \
	JNE	deadheat_miss \
	MOVQ	DH_FILTER(DI), SI \
	MOVL	AX, CX \
	ANDL	DH_FILTER_MASK(SI), CX \
	MOVQ	(SI)(CX*1), DX \
	XORQ	AX, DX \
	MOVL	AX, CX \
	ANDL	$7, CX \
	TESTQ	DX, table(SI)(CX*8) \
	JNE	deadheat_miss \
	RET \
deadheat_miss:

// Jumps to `own` for an address in the goroutine's own stack.
#define DEADHEAT_IF_OWN_STACK(address, own) \
	CMPQ	address, SP \
	JCS	deadheat_shared \
	CMPQ	address, (g_stack+stack_hi)(R14) \
	JCS	own \
deadheat_shared:

// Goes on to the entry point in AX, unless no other goroutine can reach the address in SI or it is
// not Go's. The entry point leaves this stack only if it must, by way of R11.
#define DEADHEAT_ACCESS \
	DEADHEAT_IF_OWN_STACK(SI, deadheat_skip) \
	CMPQ	SI, runtime·racearenaend(SB) \
	JCC	deadheat_static \
	CMPQ	SI, runtime·racearenastart(SB) \
	JCS	deadheat_static \
deadheat_check: \
	MOVQ	g_racectx(R14), DI \
	MOVQ	$racecall<>(SB), R11 \
	JMP	AX \
deadheat_static: \
	CMPQ	SI, runtime·racedatastart(SB) \
	JCS	deadheat_skip \
	CMPQ	SI, runtime·racedataend(SB) \
	JCS	deadheat_check \
deadheat_skip: \
	RET

// The bodies of the functions that hooks.go declares.
#define DEADHEAT_RANGE(name, entry) \
	TEXT	name<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-32 \
	MOVQ	AX, SI \
	MOVQ	BX, DX \
	LEAQ	1(DI), R8 \
	MOVQ	$entry(SB), AX \
	JMP	racecalladdr<>(SB)

#define DEADHEAT_RANGES \
	DEADHEAT_RANGE(runtime·deadheatReadRange, __deadheat_go_read_range) \
	DEADHEAT_RANGE(runtime·deadheatWriteRange, __deadheat_go_write_range)

// Pushes the call that returns to AX.
#define DEADHEAT_ENTER \
	MOVQ	g_racectx(R14), DI \
	MOVL	(g_stack+stack_hi)(R14), DX \
	SUBL	SP, DX \
	MOVQ	DH_TOP_CALL(DI), SI \
	CMPQ	SI, DH_LAST_CALL(DI) \
	JEQ	deadheat_grow \
	ADDQ	$DH_CALL_BYTES, SI \
	MOVL	DH_SIGNATURE(DI), CX \
	MOVQ	AX, (SI) \
	MOVL	CX, DH_CALL_OUTER_SIGNATURE(SI) \
	MOVL	DX, DH_CALL_DEPTH(SI) \
	MOVQ	SI, DH_TOP_CALL(DI) \
	IMUL3Q	$DH_CALL_MULTIPLIER, AX, AX \
	IMULQ	AX, AX \
	SHRQ	$32, AX \
	ADDL	AX, CX \
	MOVL	CX, DH_SIGNATURE(DI) \
	RET \
deadheat_grow: \
	MOVQ	AX, SI \
	MOVQ	$__tsan_func_enter(SB), AX \
	JMP	racecall<>(SB)

// Pops the caller's call, and any deeper ones that a panic has left.
#define DEADHEAT_EXIT \
	MOVQ	g_racectx(R14), DI \
	MOVL	(g_stack+stack_hi)(R14), DX \
	SUBL	SP, DX \
	MOVQ	DH_TOP_CALL(DI), SI \
deadheat_pop: \
	CMPL	DX, DH_CALL_DEPTH(SI) \
	JHI	deadheat_done \
	MOVL	DH_CALL_OUTER_SIGNATURE(SI), CX \
	LEAQ	-DH_CALL_BYTES(SI), SI \
	MOVL	CX, DH_SIGNATURE(DI) \
	MOVQ	SI, DH_TOP_CALL(DI) \
	JNE	deadheat_pop \
deadheat_done: \
	RET
