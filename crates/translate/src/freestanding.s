.pushsection .text.deadheat.freestanding, "ax", @progbits
.irp name, memcpy, memmove, memset, memcmp, bcmp, rust_eh_personality, _Unwind_Resume
    .globl \name
    .hidden \name
.endr

// Most copies are a few bytes, for which `rep movsb` is slow to start.
memmove:
    mov rax, rdi
    sub rax, rsi
    cmp rax, rdx
    jae memcpy
    mov rax, rdi
    jmp 2f
1:  mov rcx, [rsi + rdx]
    mov [rdi + rdx], rcx
2:  sub rdx, 8
    jae 1b
    add rdx, 8
    jmp 4f
3:  mov cl, [rsi + rdx]
    mov [rdi + rdx], cl
4:  sub rdx, 1
    jae 3b
    ret

memcpy:
    mov rax, rdi
    jmp 2f
1:  mov rcx, [rsi]
    mov [rdi], rcx
    add rsi, 8
    add rdi, 8
2:  sub rdx, 8
    jae 1b
    add rdx, 8
    jmp 4f
3:  mov cl, [rsi]
    mov [rdi], cl
    inc rsi
    inc rdi
4:  sub rdx, 1
    jae 3b
    ret

memset:
    mov rcx, rdx
    mov rdx, rdi
    mov eax, esi
    rep stosb
    mov rax, rdx
    ret

memcmp:
bcmp:
    xor eax, eax
    jmp 2f
1:  movzx eax, byte ptr [rdi]
    movzx ecx, byte ptr [rsi]
    inc rdi
    inc rsi
    sub eax, ecx
    jnz 3f
2:  sub rdx, 1
    jae 1b
3:  ret

// The precompiled `alloc` has landing pads, which nothing unwinds into.
rust_eh_personality:
_Unwind_Resume:
    ud2
.popsection
