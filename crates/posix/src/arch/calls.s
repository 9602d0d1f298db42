.pushsection .text.deadheat.calls, "ax", @progbits

// rdi is the caller's return address.
.p2align 5
.globl __tsan_func_entry
.type __tsan_func_entry, @function
__tsan_func_entry:
    .cfi_startproc
    movzx ecx, word ptr gs:[{FRAME_COUNT}]
    lea edx, [rcx + 1]
    mov gs:[{FRAME_COUNT}], dx
    mov eax, gs:[{SIGNATURE}]
    lea rdx, [rsp + 8]
    mov gs:[rcx * 8 + {FRAME_RING}], eax
    mov gs:[rcx * 8 + {FRAME_RING} + 4], edx
    // Squared, because plain sums of nearby addresses would often be equal.
    imul rdi, rdi, 0x2545f491
    imul rdi, rdi
    shr rdi, 32
    add eax, edi
    mov gs:[{SIGNATURE}], eax
    ret
    .cfi_endproc
.size __tsan_func_entry, . - __tsan_func_entry

.p2align 5
.globl __tsan_func_exit
.type __tsan_func_exit, @function
__tsan_func_exit:
    .cfi_startproc
    movzx ecx, word ptr gs:[{FRAME_COUNT}]
    dec ecx
    movzx ecx, cx
    mov eax, gs:[rcx * 8 + {FRAME_RING}]
    mov gs:[{SIGNATURE}], eax
    mov gs:[{FRAME_COUNT}], cx
    ret
    .cfi_endproc
.size __tsan_func_exit, . - __tsan_func_exit

.popsection
