//! Has the processor raise a signal after every instruction, and lists what the handler is shown.

use std::ffi::c_int;
use std::ops::Range;
use std::sync::Mutex;
use std::{mem, ptr};

use libc::{REG_EFL, REG_RIP, REG_RSP, siginfo_t, ucontext_t};

const TRAP_FLAG: usize = 1 << 8;
const MOST_STATES: usize = 1 << 12;

/// The general registers, which end with `rsp` and `rip`.
type State = [i64; REG_RIP as usize + 1];

static TRACE: Mutex<(Range<usize>, Vec<State>)> = Mutex::new((0..0, Vec::new()));

/// Call it before the translator starts, which then takes the handler over.
pub fn install_handler() {
    // SAFETY: zeros are a valid action.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = on_step as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO;
        assert_eq!(libc::sigaction(libc::SIGTRAP, &action, ptr::null_mut()), 0);
    }
}

/// The signal comes only while a case runs, which does not take the lock. It must not allocate:
/// here the translator shares our allocator, and would be translating that while it is locked.
extern "C" fn on_step(_: c_int, _: &siginfo_t, context: &mut ucontext_t) {
    /// How the gate starts. It sets the flags again as it ends, and is slow to step through.
    const PUSHFQ_AND_PUSH_R15: [u8; 3] = *b"\x9c\x41\x57";
    let registers = &mut context.uc_mcontext.gregs;
    // SAFETY: the bytes around an instruction that is not the first or last of its mapping.
    if unsafe { *((registers[REG_RIP as usize] - 1) as *const [u8; 3]) } == PUSHFQ_AND_PUSH_R15 {
        registers[REG_EFL as usize] &= !TRAP_FLAG as i64;
    }
    let state: State = *registers.first_chunk().unwrap();
    let (code, states) = &mut *TRACE.lock().unwrap();
    if code.contains(&(state[REG_RIP as usize] as usize)) && states.last() != Some(&state) {
        states.push(state);
    }
}

/// The states that `code` goes through, with the stack pointer counted from its first value. `run`
/// is given the flags to set.
pub fn trace(code: Range<usize>, run: impl FnOnce(usize)) -> Vec<State> {
    *TRACE.lock().unwrap() = (code, Vec::with_capacity(MOST_STATES));
    run(TRAP_FLAG);
    let mut states = mem::take(&mut TRACE.lock().unwrap().1);
    let first = states.first().map_or(0, |state| state[REG_RSP as usize]);
    for state in &mut states {
        state[REG_RSP as usize] -= first;
    }
    states
}
