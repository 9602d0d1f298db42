//! The unwinder against glibc's `backtrace`, and on stacks that would crash that.

#![allow(unsafe_code)]

use std::arch::naked_asm;
use std::cell::RefCell;
use std::hint::black_box;
use std::{mem, ptr};

use deadheat_symbols::{Registers, Unwinder};

static UNWINDER: Unwinder = Unwinder::new();

thread_local! {
    static OURS: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
    static GLIBCS: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
}

fn frames_from(start: Registers) -> Vec<usize> {
    let mut frames = Vec::new();
    UNWINDER.unwind(start, None, |pc| {
        frames.push(pc);
        true
    });
    frames
}

/// Records both unwinders' views of its callers.
#[inline(never)]
extern "C" fn capture() {
    let start = Registers::here();
    let learned = frames_from(start);
    assert_eq!(frames_from(start), learned, "the cache changed the answer");
    OURS.set(learned[1..].to_vec());
    let mut buffer = [ptr::null_mut(); 256];
    // SAFETY: the length is the buffer's.
    let count = unsafe { libc::backtrace(buffer.as_mut_ptr(), 256) } as usize;
    GLIBCS.set(buffer[1..count].iter().map(|&pc| pc as usize).collect());
}

fn assert_agreement() {
    assert!(!OURS.with_borrow(Vec::is_empty));
    assert_eq!(OURS.take(), GLIBCS.take());
}

#[inline(never)]
fn recurse(depth: usize) {
    let padding = black_box([0u8; 3000]);
    if depth == 0 {
        capture()
    } else {
        recurse(depth - 1)
    }
    black_box(&padding);
}

#[test]
fn plain_frames_before_and_after_forgetting() {
    recurse(20);
    assert_agreement();
    UNWINDER.forget_modules();
    recurse(20);
    assert_agreement();
}

#[test]
fn a_frame_realigned_as_gcc_does() {
    #[unsafe(naked)]
    extern "C" fn realigned() {
        naked_asm!(
            ".cfi_startproc",
            "lea r10, [rsp + 8]", "and rsp, -64", "push qword ptr [r10 - 8]",
            "push rbp", "mov rbp, rsp", "push r10", "push r10",
            ".cfi_escape 0x10, 6, 2, 0x76, 0", // rbp is saved at [rbp]
            ".cfi_escape 0x0f, 3, 0x76, 0x78, 6", // the CFA is loaded from [rbp - 8]
            "call {}",
            "pop r10", "leave", "lea rsp, [r10 - 8]", "ret",
            ".cfi_endproc",
            sym capture,
        )
    }
    realigned();
    assert_agreement();
}

#[test]
fn a_return_address_in_an_unusual_slot() {
    #[unsafe(naked)]
    extern "C" fn moved() {
        naked_asm!(
            ".cfi_startproc",
            "push qword ptr [rsp]", "mov qword ptr [rsp + 8], 0",
            ".cfi_def_cfa_offset 16",
            ".cfi_offset rip, -16",
            "call {}",
            "ret 8",
            ".cfi_endproc",
            sym capture,
        )
    }
    moved();
    assert_agreement();
}

#[test]
fn a_call_from_an_unaligned_stack() {
    #[unsafe(naked)]
    extern "C" fn leaf() {
        naked_asm!(
            ".cfi_startproc",
            "sub rsp, 4",
            ".cfi_def_cfa_offset 12",
            "call {}",
            "add rsp, 4", "ret",
            ".cfi_endproc",
            sym aligning,
        )
    }
    #[unsafe(naked)]
    extern "C" fn aligning() {
        naked_asm!(
            ".cfi_startproc",
            "push rbp", "mov rbp, rsp", "and rsp, -16",
            ".cfi_def_cfa rbp, 16",
            ".cfi_offset rbp, -16",
            "call {}",
            "leave", "ret",
            ".cfi_endproc",
            sym capture,
        )
    }
    leaf();
    assert_agreement();
}

#[test]
fn a_frame_with_only_a_frame_pointer() {
    #[unsafe(naked)]
    extern "C" fn undescribed() {
        naked_asm!("push rbp", "mov rbp, rsp", "call {}", "pop rbp", "ret", sym capture)
    }
    capture();
    let direct = OURS.take();
    undescribed();
    assert_eq!(OURS.take()[2..], direct[1..]);
}

#[test]
fn a_handler_on_an_alternate_stack() {
    let mut stack = vec![0u8; 1 << 18];
    // SAFETY: the handler runs at once on this thread, and the stack is withdrawn before it is freed.
    unsafe {
        let mut alternate = libc::stack_t {
            ss_sp: stack.as_mut_ptr().cast(),
            ss_flags: 0,
            ss_size: stack.len(),
        };
        libc::sigaltstack(&alternate, ptr::null_mut());
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = capture as *const () as usize;
        action.sa_flags = libc::SA_ONSTACK;
        libc::sigaction(libc::SIGUSR1, &action, ptr::null_mut());
        libc::raise(libc::SIGUSR1);
        alternate.ss_flags = libc::SS_DISABLE;
        libc::sigaltstack(&alternate, ptr::null_mut());
    }
    // We give the interrupted instruction in the form of a return address.
    GLIBCS.with_borrow_mut(|frames| frames[1] += 1);
    assert_agreement();
}

#[test]
fn a_coroutine_ends_at_its_entry() {
    let mut stack = vec![0u8; 1 << 18];
    // SAFETY: the coroutine runs to its end and returns to `back`, while all three are alive.
    unsafe {
        let (mut back, mut coroutine): (libc::ucontext_t, libc::ucontext_t) = mem::zeroed();
        libc::getcontext(&mut coroutine);
        coroutine.uc_stack.ss_sp = stack.as_mut_ptr().cast();
        coroutine.uc_stack.ss_size = stack.len();
        coroutine.uc_link = &raw mut back;
        libc::makecontext(&mut coroutine, capture, 0);
        libc::swapcontext(&raw mut back, &coroutine);
    }
    assert_eq!(OURS.take().len(), 1);
}

#[test]
fn wild_registers_end_the_walk() {
    let here = Registers::here();
    for wild in [0, 8, 0x7000_0000_0000, 1 << 63, usize::MAX - 7, usize::MAX] {
        assert_eq!(
            frames_from(Registers {
                sp: wild,
                fp: wild,
                ..here
            }),
            [here.pc]
        );
        assert!(
            frames_from(Registers {
                pc: wild,
                sp: wild,
                fp: wild
            })
            .len()
                <= 1
        );
    }
}

#[test]
fn a_frame_pointer_loop_ends() {
    let mut frame = [0usize, 0x1234_5678];
    frame[0] = frame.as_ptr() as usize;
    let fp = black_box(&frame).as_ptr() as usize;
    assert_eq!(
        frames_from(Registers {
            pc: frame[1],
            sp: fp,
            fp
        })
        .len(),
        2
    );
}
