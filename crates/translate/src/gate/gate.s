.pushsection .text.deadheat.gate, "ax", @progbits

// Builds a `Frame`, and points rbp at it.
.macro open_gate name
    .p2align 5
    .globl \name
    .hidden \name
    .type \name, @function
\name:
    .cfi_startproc
    pushfq
    .cfi_adjust_cfa_offset 8
    .irp register, r15, r14, r13, r12, r11, r10, r9, r8, rdi, rsi, rbp, rsp, rbx, rdx, rcx, rax
        push \register
        .cfi_adjust_cfa_offset 8
    .endr
    .cfi_rel_offset rbp, 40
    mov rbp, rsp
    .cfi_def_cfa_register rbp
    cld
.endm

.macro close_gate name
    mov rsp, rbp
    .cfi_def_cfa_register rsp
    // The word for rsp goes to rbp, whose own comes next.
    .irp register, rax, rcx, rdx, rbx, rbp, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15
        pop \register
        .cfi_adjust_cfa_offset -8
    .endr
    .cfi_restore rbp
    popfq
    .cfi_adjust_cfa_offset -8
    ret
    .cfi_endproc
    .size \name, . - \name
.endm

open_gate deadheat_gate
    sub rsp, [rip + {state_bytes}]
    and rsp, -64
    xor edx, edx
    .irp word, 0, 1, 2, 3, 4, 5, 6, 7
        mov [rsp + 512 + 8 * \word], rdx
    .endr
    mov eax, {COMPONENTS}
    xsave [rsp]
    vzeroupper
    mov rdi, rbp
    mov rsi, rsp
    call {serve}
    xor edx, edx
    mov eax, {COMPONENTS}
    xrstor [rsp]
close_gate deadheat_gate

// For requests that do not look at the vector registers.
open_gate deadheat_quick_gate
    sub rsp, 256
    and rsp, -16
    .irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
        movaps [rsp + 16 * \number], xmm\number
    .endr
    mov rdi, rbp
    xor esi, esi
    call {serve}
    .irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
        movaps xmm\number, [rsp + 16 * \number]
    .endr
close_gate deadheat_quick_gate

.popsection
