.pushsection .text.deadheat.sample, "ax", @progbits

// Counts r10d checked runs of the region whose slot is at gs:[r11], and says how many to skip next.
.p2align 5
.globl __deadheat_sample
.type __deadheat_sample, @function
__deadheat_sample:
    .cfi_startproc
    mov dword ptr gs:[r11], 0
    cmp dword ptr [rip + {schedule} + {LEVEL}], 0
    jne 1f
    ret
1:  push rcx
    .cfi_adjust_cfa_offset 8
    inc dword ptr gs:[{UNREPORTED_CHECKED}]
    // A count that overflows stays large, and goes on varying for the choice below.
    add r10d, gs:[r11 + {CHECKED_RUNS}]
    jnc 5f
    bts r10d, 31
5:  mov gs:[r11 + {CHECKED_RUNS}], r10d
    sub r10d, [rip + {schedule} + {FULL_RUNS}]
    jbe 2f
    mov ecx, [rip + {schedule} + {HALVING_SHIFT}]
    shr r10d, cl
    mov ecx, [rip + {schedule} + {MOST_HALVINGS}]
    cmp r10d, ecx
    cmovb ecx, r10d
    // The top bits of multiples of the golden ratio keep in step with no period of the program's.
    imul r10d, gs:[r11 + {CHECKED_RUNS}], -0x61c88647
    not ecx
    shr r10d, cl
    mov gs:[r11], r10d
    add gs:[{UNREPORTED_SKIPPED}], r10d
    // The summary must hear of the first skip, however few follow.
    cmp qword ptr [rip + {schedule} + {SKIPPED}], 0
    je 3f
2:  cmp dword ptr gs:[{UNREPORTED_CHECKED}], {BATCH}
    jb 4f
3:  mov ecx, gs:[{UNREPORTED_CHECKED}]
    lock add [rip + {schedule} + {CHECKED}], rcx
    mov ecx, gs:[{UNREPORTED_SKIPPED}]
    lock add [rip + {schedule} + {SKIPPED}], rcx
    mov qword ptr gs:[{UNREPORTED_CHECKED}], 0
4:  pop rcx
    .cfi_adjust_cfa_offset -8
    ret
    .cfi_endproc
.size __deadheat_sample, . - __deadheat_sample

.popsection
