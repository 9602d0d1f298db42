//! Stand-ins that take over no symbol. They are put in place when their library is loaded, so
//! they also see its calls to itself, and a program without the library links as it does alone.

use core::arch::naked_asm;
use core::mem::{offset_of, transmute};

use super::Call;
use super::x86_64::Caller;

/// Its arguments and its result are integers or pointers, and the arguments are at most six.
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
    pub arguments: [usize; 6],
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
}

#[unsafe(naked)]
unsafe extern "C" fn arrive() {
    naked_asm!(
        ".cfi_startproc",
        "movq xmm0, [rsp]",
        "movq xmm1, r11",
        "jmp {}",
        ".cfi_endproc",
        sym invoke
    )
}

#[allow(clippy::too_many_arguments)]
unsafe extern "C" fn invoke(
    caller: Caller,
    route: Caller,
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
            original: route.original,
        })
    }
}
