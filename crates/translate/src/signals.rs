//! Signals. The kernel knows only our handler, which runs the program's translated, and shows it the
//! context that the program would have had.
#![allow(unsafe_code)]

use core::ffi::c_int;
use core::ptr;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed, Ordering::SeqCst};

use deadheat_layout::translated::RED_ZONE;
use libc::{REG_EFL, REG_R11, REG_RIP, REG_RSP, SIG_IGN, siginfo_t, ucontext_t};

use crate::marks::{self, IN_R11, Mark};
use crate::slots::{self, Slots};
use crate::system::syscall;
use crate::transfer::{WAY_IN, call_translated};

const LAST_SIGNAL: usize = 64;

/// The latest function that the program has set for each signal. A child of `vfork` shares these,
/// and so must leave them alone when it goes back to the default actions.
static HANDLERS: [AtomicUsize; LAST_SIGNAL + 1] = [const { AtomicUsize::new(0) }; _];

/// The kernel's `struct sigaction`.
#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Action {
    handler: usize,
    rest: [usize; 3],
}

/// The general registers of a context.
type Registers = [usize; 23];

fn ours() -> usize {
    on_signal as *const () as usize
}

/// For the handlers that were set before translation began.
pub fn take_over_handlers() {
    for signal in 1..=LAST_SIGNAL {
        let mut action = Action::default();
        let (address, size) = (&raw mut action as usize, size_of::<u64>());
        // SAFETY: the action is a local.
        unsafe {
            if change_action(signal, 0, address, size) == 0 && action.handler > SIG_IGN {
                change_action(signal, address, 0, size);
            }
        }
    }
}

/// `rt_sigaction`.
///
/// # Safety
/// `new` is null or can be read.
pub unsafe fn change_action(signal: usize, new: usize, old: usize, mask_size: usize) -> isize {
    let Some(handler) = HANDLERS.get(signal as u32 as usize) else {
        return -libc::EINVAL as isize;
    };
    // SAFETY: the caller's contract.
    let mut action = (new != 0).then(|| unsafe { (new as *const Action).read_unaligned() });
    let former = match action.as_mut().filter(|it| it.handler > SIG_IGN) {
        Some(action) => handler.swap(core::mem::replace(&mut action.handler, ours()), SeqCst),
        None => handler.load(SeqCst),
    };
    let new = action.as_ref().map_or(0, |it| ptr::from_ref(it) as usize);
    // SAFETY: the new action is a local, and the old one is touched only if the kernel has written it.
    unsafe {
        let result = syscall(libc::SYS_rt_sigaction, [signal, new, old, mask_size]);
        let old = old as *mut usize;
        if result == 0 && !old.is_null() && old.read_unaligned() == ours() {
            old.write_unaligned(former);
        }
        result
    }
}

unsafe extern "C" fn on_signal(signal: c_int, info: *mut siginfo_t, context: *mut ucontext_t) {
    const RIP: usize = REG_RIP as usize;
    let mut slots = slots::read();
    // SAFETY: the kernel passes both to every handler, and `si_addr` is the third word.
    unsafe {
        let place = (&raw mut (*context).uc_mcontext.gregs).cast::<Registers>();
        let fault_address = info.cast::<usize>().add(2);
        let actual = place.read();
        let mark = marks::at(actual[RIP]);
        let shown = mark.map_or(actual, |mark| recover(actual, mark, &slots));
        let is_at_fault = [
            libc::SIGSEGV,
            libc::SIGILL,
            libc::SIGFPE,
            libc::SIGTRAP,
            libc::SIGSYS,
        ]
        .contains(&signal)
            && *fault_address == actual[RIP];
        if is_at_fault {
            *fault_address = shown[RIP];
        }
        place.write(shown);

        let handler = HANDLERS[signal as usize].load(SeqCst);
        call_translated(signal as usize, info as usize, context as usize, handler);

        let mut wanted = place.read();
        // The program has jumped to memory that was not executable, and by now may be.
        let has_left = signal == libc::SIGSEGV && is_at_fault && mark.is_none();
        if wanted == shown && !has_left {
            wanted = actual;
        } else if mark.is_some() || has_left || wanted[RIP] != actual[RIP] {
            slots.target = wanted[RIP];
            wanted[RIP] = WAY_IN.load(Relaxed);
        }
        place.write(wanted);
    }
    slots::write(slots);
}

fn recover(mut registers: Registers, mark: Mark, slots: &Slots) -> Registers {
    use libc::{REG_R8, REG_R9, REG_R10, REG_R12, REG_R13, REG_R14, REG_R15};
    use libc::{REG_RAX, REG_RBP, REG_RBX, REG_RCX, REG_RDI, REG_RDX, REG_RSI};
    const BY_NUMBER: [c_int; 16] = [
        REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI, REG_R8, REG_R9,
        REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15,
    ];
    const OVERFLOW_BIT: usize = 11;
    registers[REG_RIP as usize] = match mark.original {
        IN_R11 => registers[REG_R11 as usize],
        address => address,
    };
    for (number, &index) in BY_NUMBER.iter().enumerate() {
        if mark.borrowed >> number & 1 != 0 {
            registers[index as usize] = slots.registers[number];
        }
    }
    if mark.is_past_red_zone {
        registers[REG_RSP as usize] += RED_ZONE;
    }
    if mark.flags_are_saved {
        let flags = &mut registers[REG_EFL as usize];
        let (low_byte, overflow) = (slots.flags >> 8 & 0xff, slots.flags & 1);
        *flags = *flags & !(1 << OVERFLOW_BIT | 0xff) | overflow << OVERFLOW_BIT | low_byte;
    }
    registers
}
