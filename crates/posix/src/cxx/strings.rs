//! The `std::string` of `_GLIBCXX_USE_CXX11_ABI=0`, whose copies share their letters. Any member
//! that changes a string may drop its reference inside the library.

use core::sync::atomic::{AtomicI32, Ordering::SeqCst};

use super::counts::holding;
use crate::current;
use crate::intercept::{Hook, Invocation, Route};
use crate::loader::Import;

/// From the letters back to the count of their owners less one, and to the start of their block.
const COUNT: usize = 8;
const HEADER: usize = 24;

static MEMBER: Hook = Hook::new(&["std::string"], member);

pub fn shared_string_route(import: &Import) -> Option<Route> {
    const CLASSES: [&str; 2] = ["_ZNSs", "_ZNSbIwSt11char_traitsIwESaIwEE"];
    /// Constructors have no letters yet. The others are static, or members of nested classes.
    const OTHERS: [&[u8]; 4] = [b"C", b"4_Rep", b"12_Alloc_hider", b"12__sv_wrapper"];
    let class = CLASSES.iter().find(|class| import.starts_with(class))?;
    let member = &import.name()[class.len()..];
    let name = &member[member.iter().take_while(|it| it.is_ascii_digit()).count()..];
    let is_other = name.starts_with(b"_S_") || OTHERS.iter().any(|it| member.starts_with(it));
    (!is_other).then(|| MEMBER.route(&MEMBER.symbols[0]))
}

unsafe fn member(invocation: Invocation) -> usize {
    unsafe extern "C" {
        // By name, as the program may replace it. A test's build has no C++ operators.
        #[cfg_attr(panic = "abort", link_name = "_ZdlPv")]
        #[cfg_attr(not(panic = "abort"), link_name = "free")]
        fn delete(block: usize);
    }
    // SAFETY: the first argument is a string, which is a pointer to its letters.
    unsafe {
        let letters = *(invocation.arguments[0] as *const usize);
        let count = AtomicI32::from_ptr((letters - COUNT) as _);
        if count.load(SeqCst) <= 0 {
            current::note(|thread| thread.acquire(count.as_ptr().addr()));
            return invocation.proceed();
        }
        holding(invocation, count, || delete(letters - HEADER))
    }
}
