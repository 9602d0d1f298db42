//! `std::locale`, which every stream holds.

use core::mem::transmute;
use core::ptr;
use core::sync::atomic::{AtomicI32, AtomicPtr, Ordering::Relaxed};

use super::counts::{Reference, drop_unless_last, hold};
use crate::current::{self, Channel};
use crate::intercept::x86_64::replacement;
use crate::intercept::{Call, Hook, Real, cxx_function, intercept};

/// A locale is a pointer to its shared part, which starts with the count.
type Locale = *mut AtomicI32;
type Destructor = unsafe extern "C" fn(*mut Locale);

static DESTROY: Real<Destructor> = Real::new("_ZNSt6localeD1Ev");

/// Different locales share facets, by counts that we do not see.
static FACETS: Channel = Channel::new();

/// The classic locale is never counted, and most streams have it.
fn is_counted(locale: Locale) -> bool {
    static CLASSIC: AtomicPtr<AtomicI32> = AtomicPtr::new(ptr::null_mut());
    if CLASSIC.load(Relaxed).is_null()
        && let Some(get) = cxx_function!("_ZNSt6locale7classicEv")
    {
        // SAFETY: this is the type of `std::locale::classic`.
        let get = unsafe { transmute::<usize, extern "C" fn() -> &'static Locale>(get) };
        CLASSIC.store(*get(), Relaxed);
    }
    locale != CLASSIC.load(Relaxed)
}

/// Drops the caller's reference, unless it is the last and so the library must.
unsafe fn is_last(call: Call, locale: Locale) -> bool {
    // SAFETY: the caller owns a reference.
    let is_last =
        is_counted(locale) && drop_unless_last(call, unsafe { &*locale }, 1) == Reference::Last;
    if is_last {
        current::note(|thread| {
            thread.release(FACETS.address());
            thread.acquire(FACETS.address());
        });
    }
    is_last
}

unsafe fn release(call: Call, mut locale: Locale) {
    let linked = replacement!("_ZNSt6localeD1Ev");
    // SAFETY: the caller owns a reference, and either function is the library's destructor.
    unsafe {
        if is_last(call, locale) {
            match linked {
                Some(linked) => transmute::<usize, Destructor>(linked)(&mut locale),
                None => DESTROY.get()(&mut locale),
            }
        }
    }
}

unsafe fn assigning<R>(call: Call, locale: *mut Locale, real: impl FnOnce() -> R) -> R {
    // SAFETY: the caller passes a live locale.
    unsafe {
        let former = *locale;
        if is_counted(former) {
            hold(&*former);
        }
        let result = real();
        release(call, former);
        result
    }
}

pub static HOOKS: [Hook; 2] = [
    // SAFETY: it is the program's call, on a locale.
    Hook::new(&["_ZNSt6localeD1Ev"], |invocation| unsafe {
        match is_last(invocation.call, *(invocation.arguments[0] as *const Locale)) {
            true => invocation.proceed(),
            false => 0,
        }
    })
    .shown("std::locale::~locale"),
    // SAFETY: as above.
    Hook::new(&["_ZNSt6localeaSERKS_"], |invocation| unsafe {
        assigning(invocation.call, invocation.arguments[0] as _, || {
            invocation.proceed()
        })
    })
    .shown("std::locale::operator="),
];

intercept! {
    |call, real|

    fn destroy as "_ZNSt6localeD1Ev" shown "std::locale::~locale"(locale: *mut Locale) {
        if is_last(call, *locale) {
            real(locale);
        }
    }
    fn destroy_base as "_ZNSt6localeD2Ev" shown "std::locale::~locale"(locale: *mut Locale) {
        if is_last(call, *locale) {
            real(locale);
        }
    }
    fn assign as "_ZNSt6localeaSERKS_" shown "std::locale::operator="(
        locale: *mut Locale, other: *const Locale,
    ) -> *mut Locale {
        assigning(call, locale, || real(locale, other))
    }
}
