.pushsection .text.deadheat.boundary, "ax", @progbits
.globl deadheat_cross_boundary, deadheat_back_from_library
.hidden deadheat_cross_boundary, deadheat_back_from_library

// The route is in r11.
.type deadheat_cross_boundary, @function
deadheat_cross_boundary:
    .cfi_startproc
    .irp register, rax, rdi, rsi, rdx, rcx, r8, r9, r10, r11
        push \register
        .cfi_adjust_cfa_offset 8
    .endr
    sub rsp, 128
    .cfi_adjust_cfa_offset 128
    .irp number, 0, 1, 2, 3, 4, 5, 6, 7
        movups [rsp + 16 * \number], xmm\number
    .endr
    mov rdi, r11
    mov rsi, rbp
    mov rdx, [rsp + 200]
    call {enter}
    .irp number, 0, 1, 2, 3, 4, 5, 6, 7
        movups xmm\number, [rsp + 16 * \number]
    .endr
    add rsp, 128
    .cfi_adjust_cfa_offset -128
    test rax, rax
    cmovnz rbp, rax
    .irp register, r11, r10, r9, r8, rcx, rdx, rsi, rdi, rax
        pop \register
        .cfi_adjust_cfa_offset -8
    .endr
    jnz 1f
    jmp [r11 + {ORIGINAL}]
1:  add rsp, 8
    // Unwinders tell frames apart by the CFA, so ours stays 8 above the caller's stack pointer.
    .cfi_escape 0x14, 7, 1              // rsp is CFA - 8
    .cfi_escape 0x10, 6, 2, 0x76, 0     // rbp is saved at rbp
    .cfi_escape 0x10, 16, 2, 0x76, 8    // the return address is at rbp + 8
    call [r11 + {ORIGINAL}]
deadheat_back_from_library:
    sub rsp, 48
    .cfi_adjust_cfa_offset 48
    movups [rsp], xmm0
    movups [rsp + 16], xmm1
    mov [rsp + 32], rax
    mov [rsp + 40], rdx
    mov rdi, rbp
    call {leave}
    mov rbp, rax
    xchg rdx, [rsp + 40]
    .cfi_def_cfa_offset 48
    .cfi_restore rsp
    .cfi_restore rbp
    .cfi_offset rip, -8
    movups xmm0, [rsp]
    movups xmm1, [rsp + 16]
    mov rax, [rsp + 32]
    add rsp, 40
    .cfi_adjust_cfa_offset -40
    ret
    .cfi_endproc
.size deadheat_cross_boundary, . - deadheat_cross_boundary

.popsection
