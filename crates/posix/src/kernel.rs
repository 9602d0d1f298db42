//! System calls that bypass libc, so that they leave `errno` alone and reach its private signals.
#![allow(unsafe_code)]

use core::arch::asm;
use core::ffi::{c_int, c_long};

use bytemuck::Pod;
use rustix::{process::getpid, thread::gettid};

pub const PAGE: usize = 4096;

/// User space ends here, unless a program asks for five-level addresses.
pub const ADDRESS_LIMIT: usize = 1 << 47;

/// The highest signal number.
pub const LAST_SIGNAL: c_int = 64;

/// The two that libc keeps for cancellation and for `setuid` and its kin.
pub const LIBC_SIGNALS: u64 = signal_bit(32) | signal_bit(33);

/// `struct sigaction` as the kernel has it.
#[derive(Default)]
#[repr(C)]
pub struct Action {
    pub handler: usize,
    pub flags: u64,
    restorer: usize,
    mask: u64,
}

pub const fn signal_bit(signal: c_int) -> u64 {
    1 << (signal - 1)
}

/// Blocks, unblocks or sets signals as `how` says, and gives the former mask.
pub fn change_signal_mask(how: c_int, signals: u64) -> u64 {
    let mut former = 0u64;
    let (new, old) = (&raw const signals as usize, &raw mut former as usize);
    // SAFETY: both sets are locals of the size given.
    unsafe {
        call(
            libc::SYS_rt_sigprocmask,
            [how as usize, new, old, size_of::<u64>()],
        )
    };
    former
}

/// Gives the former action. A handler in `new` must come with the restorer that libc gave it.
pub fn swap_action(signal: c_int, new: Option<&Action>) -> Action {
    let mut former = Action::default();
    let (new, old) = (
        new.map_or(0, |new| &raw const *new as usize),
        &raw mut former as usize,
    );
    // SAFETY: both actions have the kernel's layout.
    unsafe {
        call(
            libc::SYS_rt_sigaction,
            [signal as usize, new, old, size_of::<u64>()],
        )
    };
    former
}

pub fn is_on_alternate_stack() -> bool {
    // `stack_t` is the start, the flags and the size.
    let mut stack = [0usize; 3];
    // SAFETY: the kernel only fills in the local.
    unsafe { call(libc::SYS_sigaltstack, [0, &raw mut stack as usize]) };
    stack[1] as c_int & libc::SS_ONSTACK != 0
}

/// Sends a signal to the calling thread again, with its sender and cause unchanged.
pub fn requeue(info: &libc::siginfo_t) -> bool {
    let [process, thread] = [getpid(), gettid()].map(|id| id.as_raw_nonzero().get() as usize);
    let arguments = [
        process,
        thread,
        info.si_signo as usize,
        &raw const *info as usize,
    ];
    // SAFETY: the kernel only reads `info`.
    unsafe { call(libc::SYS_rt_tgsigqueueinfo, arguments) == 0 }
}

/// Takes a blocked signal off the thread's queue, if it is there.
pub fn discard_pending(signal: c_int) {
    let (set, at_once) = (signal_bit(signal), [0u64; 2]);
    let arguments = [
        &raw const set as usize,
        0,
        &raw const at_once as usize,
        size_of::<u64>(),
    ];
    // SAFETY: the kernel only reads the set and the timeout.
    unsafe { call(libc::SYS_rt_sigtimedwait, arguments) };
}

/// Whether there are `count` readable elements at `start`, and at least one.
pub fn is_readable<T>(start: *const T, count: usize) -> bool {
    let start = start as usize;
    let Some(end) = start.checked_add(count * size_of::<T>()) else {
        return false;
    };
    // The kernel reads the set before it finds fault with `how`.
    let probe = |page| {
        let arguments = [usize::MAX, page, 0, size_of::<u64>()];
        // SAFETY: the call fails either way, and changes nothing.
        unsafe { call(libc::SYS_rt_sigprocmask, arguments) == -libc::EINVAL as isize }
    };
    count != 0 && (start & !(PAGE - 1)..end).step_by(PAGE).all(probe)
}

/// A socket's option at the level `SOL_SOCKET`, or its first bytes.
pub fn socket_option<T: Pod>(socket: c_int, option: c_int) -> Option<T> {
    let (mut value, mut size) = (T::zeroed(), size_of::<T>() as libc::socklen_t);
    let [socket, level, option] = [socket, libc::SOL_SOCKET, option].map(|it| it as usize);
    let arguments = [
        socket,
        level,
        option,
        &raw mut value as usize,
        &raw mut size as usize,
    ];
    // SAFETY: the kernel writes no more than `size` bytes, and any bytes are a `T`.
    (unsafe { call(libc::SYS_getsockopt, arguments) } == 0).then_some(value)
}

/// The first bytes of a socket's own address or of its peer's, and the length of all of it.
pub fn socket_name<T: Pod>(socket: c_int, of_peer: bool) -> Option<(T, usize)> {
    let (mut name, mut size) = (T::zeroed(), size_of::<T>() as libc::socklen_t);
    let number = if of_peer {
        libc::SYS_getpeername
    } else {
        libc::SYS_getsockname
    };
    let arguments = [
        socket as usize,
        &raw mut name as usize,
        &raw mut size as usize,
    ];
    // SAFETY: as above.
    (unsafe { call(number, arguments) } == 0).then_some((name, size as usize))
}

pub fn exit(status: c_int) -> ! {
    loop {
        // SAFETY: the call takes no pointer.
        unsafe { call(libc::SYS_exit_group, [status as usize, 0, 0, 0]) };
    }
}

/// # Safety
/// The arguments suit the system call.
unsafe fn call<const N: usize>(number: c_long, given: [usize; N]) -> isize {
    let arguments: [usize; 5] = core::array::from_fn(|at| given.get(at).copied().unwrap_or(0));
    let result;
    // SAFETY: the registers are those of the x86-64 system call convention.
    unsafe {
        asm!(
            "syscall",
            inlateout("rax") number as isize => result,
            in("rdi") arguments[0], in("rsi") arguments[1],
            in("rdx") arguments[2], in("r10") arguments[3], in("r8") arguments[4],
            lateout("rcx") _, lateout("r11") _,
            options(nostack),
        );
    }
    result
}
