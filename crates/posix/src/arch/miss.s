.pushsection .text.deadheat.miss, "ax", @progbits

.macro begin name
    .p2align 5
    .globl \name
    .type \name, @function
\name:
    .cfi_startproc
.endm

.macro finish name
    .cfi_endproc
    .size \name, . - \name
.endm

.macro alias name, target
    .globl \name
    .type \name, @function
    .set \name, \target
.endm

.macro save registers:vararg
    .irp register, \registers
        push \register
        .cfi_adjust_cfa_offset 8
    .endr
.endm

.macro restore registers:vararg
    .irp register, \registers
        pop \register
        .cfi_adjust_cfa_offset -8
    .endr
.endm

// Jumps to `miss` unless the filter has the bytes at `address`. Spoils rax and rcx.
.macro probe address, table, write, miss
    lea rax, [\address]
    mov ecx, eax
    and ecx, gs:[{FILTER_MASK}]
    xor rax, gs:[rcx]
    mov ecx, eax
    and ecx, 7
    test rax, gs:[rcx * 8 + \table + \write * {WRITE_TABLES}]
    jnz \miss
.endm

// Marks the bytes in dl of the granule at r11. Spoils rcx, rdx and r10.
.macro mark_granule write
    movzx edx, dl
    .if \write
        imul edx, edx, 0x101
    .endif
    shl rdx, {UNREAD_SHIFT}
    not rdx
    mov ecx, r11d
    and ecx, gs:[{FILTER_MASK}]
    mov r10, gs:[rcx]
    xor r10, r11
    test r10, [rip + .Ltag_bits]
    cmovnz r10, [rip + .Lnothing_logged]
    and r10, rdx
    xor r10, r11
    mov gs:[rcx], r10
.endm

// Marks `size` bytes at r11, or if `size` is 0, r10 bytes.
.macro mark write, size
    .if \size
        mov ecx, r11d
        and ecx, 7
        mov eax, (1 << \size) - 1
        shl eax, cl
        and r11, -8
    1:  mov edx, eax
        mark_granule \write
        add r11, 8
        shr eax, 8
        jnz 1b
    .else
        mov ecx, r10d
        neg ecx
        mov rax, -1
        shr rax, cl
    1:  mov ecx, r11d
        and ecx, 7
        mov edx, eax
        shl edx, cl
        xor ecx, 7
        shr rax, cl
        shr rax, 1
        and r11, -8
        mark_granule \write
        add r11, 8
        test rax, rax
        jnz 1b
    .endif
.endm

// Marks the whole granules of the `size` bytes at r11. What a read forgets of writes costs a miss.
.macro mark_whole write, size
    .if \write == 0
        or r11, [rip + .Lnothing_written]
    .endif
    .rept \size / 8
        mov ecx, r11d
        and ecx, gs:[{FILTER_MASK}]
        mov gs:[rcx], r11
        add r11, 8
    .endr
.endm

// Makes the key in rax from the signature in eax, and points r10 + rcx at its first slot.
.macro hash_key write
    add eax, gs:[{LOCK_SIGNATURE}]
    add eax, {READ_SALT} + \write * ({WRITE_SALT} - {READ_SALT})
    shl rax, 32
    add rax, [rsp + 24]
    mov rcx, rax
    imul rcx, [rip + .Lmultiplier]
    shr rcx, 32
    and ecx, gs:[{INDEX_MASK}]
.endm

// Goes on from a slot that holds another key. Falls through if the key is not there.
.macro search found
1:  cmp qword ptr [r10 + rcx], 0
    je 2f
    add ecx, 16
    and ecx, gs:[{INDEX_MASK}]
    cmp rax, [r10 + rcx]
    jne 1b
    jmp \found
2:
.endm

// The body of a miss routine: the address is in r11, and if `size` is 0, the size is in r10.
.macro log write, size, flags
    // The byte before says that writes are ignored, and the byte after that reads are.
    // One load of both would stall until the last call's store of the one had reached the cache.
    cmp byte ptr gs:[{PRESENCE}], {OUTSIDE}
    jne .Lreturn\@
    cmp byte ptr gs:[{PRESENCE} + 1 - 2 * \write], 0
    jne .Lreturn\@
    save rax, rcx, rdx
    .cfi_remember_state
    mov rax, fs:[0]
    cmp rax, gs:[{OWNER}]
    jne .Ldone\@
    mov byte ptr gs:[{PRESENCE}], {LOGGING}
    mov edx, gs:[{LOG_END}]
    mov gs:[rdx + {LOG}], r11
    .if \size
        mov dword ptr gs:[rdx + {LOG} + 12], \size
    .else
        mov gs:[rdx + {LOG} + 12], r10d
    .endif
    .if \size >= 8
        test r11b, 7
        jnz .Lunaligned\@
        mark_whole \write, \size
    .else
        mark \write, \size
    .endif
.Lmarked\@:
    mov r10, gs:[{INDEX_SLOTS}]
    mov eax, gs:[{SIGNATURE}]
    hash_key \write
    cmp rax, [r10 + rcx]
    jne .Lcollision\@
.Lfound\@:
    mov eax, [r10 + rcx + 8]
    mov edx, gs:[{LOG_END}]
    mov gs:[rdx + {LOG} + 8], eax
    add edx, 16
    mov gs:[{LOG_END}], edx
    cmp edx, gs:[{LOG_LIMIT}]
    jae .Ldue\@
    mov byte ptr gs:[{PRESENCE}], {OUTSIDE}
    cmp byte ptr gs:[{SIGNAL_DEFERRED}], 0
    jne .Lsignal\@
.Ldone\@:
    restore rdx, rcx, rax
.Lreturn\@:
    ret
    .cfi_restore_state
    .if \size >= 8
.Lunaligned\@:
        mark \write, \size
        jmp .Lmarked\@
    .endif
.Lcollision\@:
    search .Lfound\@
    mov eax, {ANY_STACK}
    hash_key \write
    cmp rax, [r10 + rcx]
    je .Lfound\@
    search .Lfound\@
    mov r10d, {NEEDS_LABEL} | \write * {WRITES} | \flags
    jmp deadheat_attend
.Ldue\@:
    mov r10d, {LOG_DUE} | \flags
    jmp deadheat_attend
.Lsignal\@:
    mov byte ptr gs:[{PRESENCE}], {LOGGING}
    mov r10d, {SIGNAL_WAITS} | \flags
    jmp deadheat_attend
.endm

// Ends a miss routine by way of `attend`, with the request in r10.
.type deadheat_attend, @function
deadheat_attend:
    .cfi_startproc
    .cfi_def_cfa_offset 32
    mov r11, [rsp + 24]
    mov rdx, r11
    test r10d, {JUMPS_BACK}
    jz 1f
    movsxd rax, dword ptr [r11 + 1]
    lea rdx, [r11 + rax + 5]
    // To unwinders, the site is our return address: the code out of line has no frame information.
1:  save rdx
    .cfi_offset rip, -40
    save rsi, rdi, r8, r9, rbp
    .cfi_offset rbp, -80
    mov rbp, rsp
    .cfi_def_cfa_register rbp
    mov edi, r10d
    mov rsi, r11
    mov r8, rdx
    // Room for the SSE, AVX and AVX-512 state in the standard layout.
    sub rsp, 2688
    and rsp, -64
    cmp byte ptr [rip + {has_avx}], 0
    je 2f
    xor edx, edx
    .irp word, 0, 1, 2, 3, 4, 5, 6, 7
        mov [rsp + 512 + 8 * \word], rdx
    .endr
    mov eax, 0xe6
    xsave [rsp]
    vzeroupper
    mov rdx, r8
    call {attend}
    xor edx, edx
    mov eax, 0xe6
    xrstor [rsp]
    jmp 3f
2:  fxsave [rsp]
    call {attend}
    fxrstor [rsp]
3:  mov rsp, rbp
    .cfi_def_cfa_register rsp
    restore rbp
    .cfi_restore rbp
    restore r9, r8, rdi, rsi, rdx
    .cfi_offset rip, -8
    restore rdx, rcx, rax
    ret
finish deadheat_attend

// For compiled code: the miss routine of one size.
.macro tuned verb, write, size
    begin __deadheat_\verb\size
    log \write, \size, {JUMPS_BACK}
    finish __deadheat_\verb\size
.endm

// The routine for any size up to 64, which has no probe before it.
.macro sized verb, write
    begin __deadheat_\verb\()_sized
    save rax, rcx, rdx
    .cfi_remember_state
    lea rdx, [r11 + r10 - 1]
    cmp r10d, 8
    jb 5f
    probe rdx, {TAIL}+3*64, \write, 7f
    and rdx, -8
    jmp 4f
3:  probe rdx, {GRANULE}, \write, 7f
4:  sub rdx, 8
    cmp rdx, r11
    ja 3b
    probe r11, {HEAD}+3*64, \write, 7f
    jmp 6f
5:  probe rdx, {WHOLE}, \write, 7f
    dec rdx
    cmp rdx, r11
    jae 5b
6:  restore rdx, rcx, rax
    ret
    .cfi_restore_state
7:  restore rdx, rcx, rax
    log \write, 0, 0
    finish __deadheat_\verb\()_sized
.endm

// For `-fsanitize=thread`: the probe and the miss in one function. Compilers call the plain form
// for unaligned addresses too, so every form takes them.
.macro portable verb, write, size, order
    alias __tsan_unaligned_\verb\size, __tsan_\verb\size
    alias __tsan_volatile_\verb\size, __tsan_\verb\size
    alias __tsan_unaligned_volatile_\verb\size, __tsan_\verb\size
    begin __tsan_\verb\size
    .if \size == 16
        probe rdi, {HEAD}+3*64, \write, 4f
        probe rdi+8, {GRANULE}, \write, 4f
        probe rdi+15, {TAIL}+3*64, \write, 4f
        ret
    .else
        probe rdi, {WHOLE}+\order*64, \write, 3f
        ret
    3:  cmp ecx, 8 - \size
        jbe 4f
        probe rdi, {HEAD}+\order*64, \write, 4f
        probe rdi+\size-1, {TAIL}+\order*64, \write, 4f
        ret
    .endif
4:  mov r11, rdi
    log \write, \size, 0
    finish __tsan_\verb\size
.endm

.macro direction verb, write
    .irp size, 1, 2, 4, 8, 16
        tuned \verb, \write, \size
    .endr
    sized \verb, \write
    portable \verb, \write, 1, 0
    portable \verb, \write, 2, 1
    portable \verb, \write, 4, 2
    portable \verb, \write, 8, 3
    portable \verb, \write, 16, 4
.endm

direction read, 0
direction write, 1

alias __tsan_vptr_read, __tsan_read8
// clang emits these, when asked to, for a read and a write of the same place.
.irp size, 1, 2, 4, 8, 16
    alias __tsan_read_write\size, __tsan_write\size
    alias __tsan_unaligned_read_write\size, __tsan_write\size
.endr

.section .rodata.deadheat.miss, "a", @progbits
.p2align 3
.Ltag_bits: .quad ~{NOTHING_LOGGED}
.Lnothing_logged: .quad {NOTHING_LOGGED}
.Lnothing_written: .quad {NOTHING_LOGGED} << 8
.Lmultiplier: .quad {MULTIPLIER}

.popsection
