.pushsection .text.deadheat.quick, "ax", @progbits

// Leaves in eax the offset of the filter's entry for the granule at r9, and in r10 the entry XOR r9.
.macro fetch
    mov eax, r9d
    and eax, [r15 + {FILTER_MASK}]
    mov r10, [r15 + rax]
    xor r10, r9
.endm

// r12 has the bits that a probe tests for this part of the access.
.macro probe write, miss
    fetch
    test r10, r12
    jnz \miss
.endm

.macro mark write, unused
    fetch
    test r10, [rip + .Ltag_bits]
    cmovnz r10, [rip + .Lnothing_logged]
    shr r12, {UNREAD_SHIFT} + 8 * \write
    .if \write
        imul r12d, r12d, 0x101
    .endif
    shl r12, {UNREAD_SHIFT}
    not r12
    and r10, r12
    xor r10, r9
    mov [r15 + rax], r10
.endm

// Does `step` for each granule of the access: the byte at rsi, or if it is `sized`, rdx bytes.
.macro each_part step, write, sized, miss
    mov r9, rsi
    and r9, -8
    mov eax, esi
    and eax, 7
    .if \sized
        mov r12, [r15 + rax * 8 + {HEAD} + \write * {WRITE_TABLES}]
        lea r13, [rsi + rdx - 1]
        jmp 2f
    1:  \step \write, \miss
        add r9, 8
        mov r12, [r15 + {HEAD} + \write * {WRITE_TABLES}]
    2:  lea rax, [r9 + 7]
        cmp rax, r13
        jb 1b
        and r13d, 7
        and r12, [r15 + r13 * 8 + {TAIL} + \write * {WRITE_TABLES}]
    .else
        mov r12, [r15 + rax * 8 + {BYTE} + \write * {WRITE_TABLES}]
    .endif
    \step \write, \miss
.endm

// `site` and `callee` are registers. With no callee, the fast path has probed a single byte already.
.macro entry name, slow, write, sized, site, callee
    .p2align 5
    .globl \name
    .type \name, @function
\name:
    test rdi, rdi
    jz .Lslow\@
    mov rax, fs:[0]
    cmp rax, [rdi + {HOME}]
    jne .Lslow\@
    mov r15, [rdi + {FILTER}]
    .if \sized
        lea rax, [rdx - 1]
        cmp rax, {LONGEST}
        jae .Lslow\@
    .endif
    .ifnb \callee
        each_part probe, \write, \sized, .Lmiss\@
        ret
    .elseif \sized
        each_part probe, \write, \sized, .Lmiss\@
        ret
    .endif
.Lmiss\@:
    mov byte ptr [r15 + {PRESENCE}], {INSIDE}
    cmp byte ptr [r15 + {PAUSED}], 0
    jne .Lleave\@
    mov eax, [rdi + {SIGNATURE}]
    .ifnb \callee
        imul rbx, \callee, {CALL_MULTIPLIER}
        imul rbx, rbx
        shr rbx, 32
        add eax, ebx
    .endif
    add eax, {READ_SALT} + \write * ({WRITE_SALT} - {READ_SALT})
    shl rax, 32
    add rax, \site
    mov r9, rax
    imul r9, [rip + .Lmultiplier]
    shr r9, 32
    mov r10, [r15 + {INDEX_SLOTS}]
.Lsearch\@:
    and r9d, [r15 + {INDEX_MASK}]
    cmp rax, [r10 + r9]
    jne .Lcollision\@
    mov ebx, [r15 + {LOG_END}]
    lea eax, [rbx + 16]
    cmp eax, [r15 + {LOG_LIMIT}]
    jae .Lleave\@
    mov r9d, [r10 + r9 + 8]
    mov [r15 + rbx + {LOG}], rsi
    mov [r15 + rbx + {LOG} + 8], r9d
    .if \sized
        mov [r15 + rbx + {LOG} + 12], edx
    .else
        mov dword ptr [r15 + rbx + {LOG} + 12], 1
    .endif
    mov [r15 + {LOG_END}], eax
    each_part mark, \write, \sized
    mov byte ptr [r15 + {PRESENCE}], {OUTSIDE}
    ret
.Lcollision\@:
    cmp qword ptr [r10 + r9], 0
    lea r9d, [r9 + 16]
    jne .Lsearch\@
.Lleave\@:
    mov byte ptr [r15 + {PRESENCE}], {OUTSIDE}
.Lslow\@:
    lea rax, [rip + \slow]
    jmp r11
    .size \name, . - \name
.endm

entry __tsan_read, {read}, 0, 0, rdx
entry __tsan_write, {write}, 1, 0, rdx
entry __tsan_read_range, {read_range}, 0, 1, rcx
entry __tsan_write_range, {write_range}, 1, 1, rcx
entry __tsan_read_pc, {read_for}, 0, 0, rdx, rcx
entry __tsan_write_pc, {write_for}, 1, 0, rdx, rcx
entry __deadheat_go_read_range, {read_range_for}, 0, 1, rcx, r8
entry __deadheat_go_write_range, {write_range_for}, 1, 1, rcx, r8

.section .rodata.deadheat.quick, "a", @progbits
.p2align 3
.Ltag_bits: .quad ~{NOTHING_LOGGED}
.Lnothing_logged: .quad {NOTHING_LOGGED}
.Lmultiplier: .quad {MULTIPLIER}

.popsection
