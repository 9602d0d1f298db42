//! Stand-ins that take over no symbol. They are put in place when their library is loaded, so
//! they also see its calls to itself, and a program without the library links as it does alone.

use core::arch::naked_asm;
use core::mem::{offset_of, transmute};

use super::Call;
use super::x86_64::Caller;
use crate::current;

/// Its arguments and its result are integers or pointers.
pub struct Hook {
    pub symbols: &'static [&'static str],
    /// The name in reports, if that is not the symbol.
    pub shown: Option<&'static str>,
    /// It may rely on the contract of the functions that it stands in for.
    pub run: unsafe fn(Invocation) -> usize,
}

impl Hook {
    pub const fn new(
        symbols: &'static [&'static str],
        run: unsafe fn(Invocation) -> usize,
    ) -> Self {
        let shown = None;
        Self {
            symbols,
            shown,
            run,
        }
    }

    pub const fn shown(mut self, name: &'static str) -> Self {
        self.shown = Some(name);
        self
    }

    /// The route for the function of this name, if one of `hooks` is for it.
    pub fn find(hooks: &'static [Self], name: &str) -> Option<Route> {
        hooks.iter().find_map(|hook| {
            let symbol = hook.symbols.iter().find(|&&symbol| symbol == name)?;
            Some(hook.route(symbol))
        })
    }

    pub fn route(&'static self, symbol: &'static &'static str) -> Route {
        Route {
            entry: arrive as *const () as usize,
            original: 0,
            hook: Some((self, self.shown.as_ref().unwrap_or(symbol))),
            channel: 0,
        }
    }
}

/// Where a diverted call goes. `entry` gets the address of this in `r11`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Route {
    pub entry: usize,
    pub original: usize,
    pub(super) hook: Option<(&'static Hook, &'static &'static str)>,
    pub channel: usize,
}

const _: () = assert!(offset_of!(Route, entry) == 0);

impl Route {
    pub fn to(self, original: usize) -> Self {
        Self { original, ..self }
    }

    /// For an entry that deals with the registers itself.
    pub fn raw(entry: unsafe extern "C" fn(), channel: usize) -> Self {
        Self {
            entry: entry as usize,
            original: 0,
            hook: None,
            channel,
        }
    }
}

/// One call of a hooked function. Bits beyond the type of an argument or result mean nothing.
#[derive(Clone, Copy)]
pub struct Invocation {
    pub call: Call,
    /// Those in registers.
    pub arguments: [usize; 6],
    stack: *const usize,
    original: usize,
}

impl Invocation {
    /// Runs the function itself.
    ///
    /// # Safety
    /// The arguments suit it.
    #[inline]
    pub unsafe fn proceed(&self) -> usize {
        type Function = unsafe extern "C" fn(usize, usize, usize, usize, usize, usize) -> usize;
        let [a, b, c, d, e, f] = self.arguments;
        // SAFETY: the caller's contract. A function ignores the registers that it has no use for.
        unsafe { transmute::<usize, Function>(self.original)(a, b, c, d, e, f) }
    }

    pub fn original(&self) -> usize {
        self.original
    }

    /// An argument after the sixth.
    ///
    /// # Safety
    /// The caller's frame reaches that far.
    pub unsafe fn stacked(&self, index: usize) -> usize {
        // SAFETY: the caller's contract.
        unsafe { self.stack.add(index).read() }
    }

    /// Like [`Self::proceed`], for a function with `count` more arguments.
    #[inline]
    pub unsafe fn proceed_with(&self, count: usize) -> usize {
        // SAFETY: the caller's contract.
        unsafe { self.proceed_on(core::slice::from_raw_parts(self.stack, count)) }
    }

    /// The same, with other values for them.
    #[inline]
    pub unsafe fn proceed_on(&self, stacked: &[usize]) -> usize {
        // SAFETY: the caller's contract.
        unsafe {
            call(
                &self.arguments,
                stacked.as_ptr(),
                stacked.len(),
                self.original,
            )
        }
    }
}

#[unsafe(naked)]
unsafe extern "C" fn call(
    registers: &[usize; 6],
    stacked: *const usize,
    count: usize,
    function: usize,
) -> usize {
    naked_asm!(
        ".cfi_startproc",
        "push rbp",
        ".cfi_def_cfa_offset 16",
        ".cfi_offset rbp, -16",
        "mov rbp, rsp",
        ".cfi_def_cfa_register rbp",
        "mov r11, rcx",
        // An odd count would misalign the stack.
        "test dl, 1",
        "jz 3f",
        "push rax",
        "2: push [rsi + 8 * rdx - 8]",
        "dec rdx",
        "3: test rdx, rdx",
        "jnz 2b",
        "mov rsi, [rdi + 8]",
        "mov rdx, [rdi + 16]",
        "mov rcx, [rdi + 24]",
        "mov r8, [rdi + 32]",
        "mov r9, [rdi + 40]",
        "mov rdi, [rdi]",
        "xor eax, eax",
        "call r11",
        "leave",
        ".cfi_def_cfa rsp, 8",
        "ret",
        ".cfi_endproc",
    )
}

#[unsafe(naked)]
unsafe extern "C" fn arrive() {
    naked_asm!(
        ".cfi_startproc",
        "movq xmm0, [rsp]",
        "movq xmm1, r11",
        "lea r11, [rsp + 8]",
        "movq xmm2, r11",
        "jmp {}",
        ".cfi_endproc",
        sym invoke
    )
}

#[allow(clippy::too_many_arguments)]
unsafe extern "C" fn invoke(
    caller: Caller,
    route: Caller,
    stack: Caller,
    a: usize,
    b: usize,
    c: usize,
    d: usize,
    e: usize,
    f: usize,
) -> usize {
    // SAFETY: `arrive` passes the route, which is never freed, and the call is one of the hook's.
    unsafe {
        let route = &*(route.address() as *const Route);
        let (hook, name) = route.hook.expect("only a hook's route leads here");
        (hook.run)(Invocation {
            call: Call::new(caller.address(), name),
            arguments: [a, b, c, d, e, f],
            stack: stack.address() as *const usize,
            original: route.original,
        })
    }
}

/// A hook that runs the function with no check of any access that it leads to.
///
/// # Safety
/// As for [`Invocation::proceed`].
pub unsafe fn unchecked(it: Invocation) -> usize {
    current::note(|thread| thread.begin_ignoring());
    // SAFETY: it is the caller's own call.
    let result = unsafe { it.proceed() };
    current::note(|thread| thread.end_ignoring());
    result
}
