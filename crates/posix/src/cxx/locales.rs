//! `std::locale`, which every stream holds.

use core::ptr;
use core::sync::atomic::{AtomicI32, AtomicPtr, Ordering::Relaxed};

use super::counts::{Reference, drop_unless_last, hold};
use crate::current::{self, Channel};
use crate::intercept::{Call, Real, intercept};

/// A locale is a pointer to its shared part, which starts with the count.
type Locale = *mut AtomicI32;

static DESTROY: Real<unsafe extern "C" fn(*mut Locale)> = Real::new("_ZNSt6localeD1Ev");

/// Different locales share facets, by counts that we do not see.
static FACETS: Channel = Channel::new();

/// The classic locale is never counted, and most streams have it.
fn is_counted(locale: Locale) -> bool {
    static GET: Real<extern "C" fn() -> &'static Locale> = Real::new("_ZNSt6locale7classicEv");
    static CLASSIC: AtomicPtr<AtomicI32> = AtomicPtr::new(ptr::null_mut());
    if CLASSIC.load(Relaxed).is_null() {
        CLASSIC.store(*GET.get()(), Relaxed);
    }
    locale != CLASSIC.load(Relaxed)
}

unsafe fn release(call: Call, mut locale: Locale) {
    // SAFETY: the caller owns a reference.
    unsafe {
        if is_counted(locale) && drop_unless_last(call, &*locale, 1) == Reference::Last {
            current::note(|thread| {
                thread.release(FACETS.address());
                thread.acquire(FACETS.address());
            });
            DESTROY.get()(&mut locale);
        }
    }
}

intercept! {
    |call, real|

    fn destroy as "_ZNSt6localeD1Ev" shown "std::locale::~locale"(locale: *mut Locale) {
        release(call, *locale);
    }
    fn destroy_base as "_ZNSt6localeD2Ev" shown "std::locale::~locale"(locale: *mut Locale) {
        release(call, *locale);
    }
    fn assign as "_ZNSt6localeaSERKS_" shown "std::locale::operator="(
        locale: *mut Locale, other: *const Locale,
    ) -> *mut Locale {
        let former = *locale;
        if is_counted(former) {
            hold(&*former);
        }
        real(locale, other);
        release(call, former);
        locale
    }
}
