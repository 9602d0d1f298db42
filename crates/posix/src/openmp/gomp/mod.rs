//! libgomp, which has no tool interface. Its entry points are followed, and each body that it is
//! given goes through a function of ours.

mod block;
mod depend;
mod regions;
mod tasks;
mod worksharing;

use core::ffi::c_int;
use core::mem::transmute;

use super::origin::{Construct, Encounter};
use crate::intercept::{Hook, Invocation, Route};
use crate::loader::Object;

/// A construct's body, which takes its variables.
type Body = unsafe extern "C" fn(usize);

pub fn route(name: &str) -> Option<Route> {
    let known = Hook::find(&regions::HOOKS, name).or_else(|| Hook::find(&tasks::HOOKS, name));
    known.or_else(|| worksharing::route(name))
}

/// A routine with no arguments, of the library that has the hooked function.
#[derive(Clone, Copy)]
struct Query(Option<extern "C" fn() -> c_int>);

impl Query {
    fn new(beside: &Invocation, name: &str) -> Self {
        let library = Object::containing(beside.original());
        let address = library.and_then(|library| library.find(name));
        // SAFETY: callers name routines of this type.
        Self(address.map(|it| unsafe { transmute::<usize, extern "C" fn() -> c_int>(it) }))
    }

    fn ask(self) -> usize {
        self.0.map_or(0, |routine| routine() as usize)
    }
}

/// An address below all of the caller's callers, and above all that it calls next.
#[inline(always)]
fn stack_pointer() -> usize {
    let address;
    // SAFETY: it only reads a register.
    unsafe { core::arch::asm!("mov {}, rsp", out(reg) address, options(nomem, nostack)) };
    address
}

/// Runs a call that may wait for other threads.
///
/// # Safety
/// As for [`Invocation::proceed`].
unsafe fn waiting(it: &Invocation) -> usize {
    crate::current::flush();
    // SAFETY: the caller's contract.
    crate::schedule::waiting(it.call, || unsafe { it.proceed() })
}

/// `body` is 0 if the call has none to run.
fn encounter(it: &Invocation, construct: Construct, body: usize) -> Encounter {
    Encounter {
        construct,
        site: it.call.site.address,
        body,
        is_inline: body == 0,
    }
}
