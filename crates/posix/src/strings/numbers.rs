//! Conversions to numbers, which read up to the first character that is no part of one.

use core::ffi::{c_int, c_long};
use core::ptr;

use super::text::{Text, through};
use crate::intercept::{Call, Real, intercept};

static STRTOL: Real<unsafe extern "C" fn(Text, *mut Text, c_int) -> c_long> = Real::new("strtol");
static STRTOD: Real<unsafe extern "C" fn(Text, *mut Text) -> f64> = Real::new("strtod");

unsafe fn convert<R>(
    call: Call,
    text: Text,
    end: *mut Text,
    real: impl FnOnce(*mut Text) -> R,
) -> R {
    let mut stop = ptr::null();
    let number = real(&mut stop);
    // It stays null if the base is refused.
    if !stop.is_null() {
        call.note(|event| event.read(text, through(text, stop)));
        if !end.is_null() {
            // SAFETY: the caller passes null or a place for the pointer.
            unsafe { end.write(stop) };
            call.note(|event| event.write(end, 1));
        }
    }
    number
}

macro_rules! conversions {
    ($($($name:ident)+: $base:tt -> $number:ty;)+) => {
        $($(conversions!(@one $name $base $number);)+)+
    };
    (@one $name:ident ($($base:ident)?) $number:ty) => {intercept! {
        |call, real|
        fn $name(text: Text, end: *mut Text $(, $base: c_int)?) -> $number {
            convert(call, text, end, |stop| real(text, stop $(, $base)?))
        }
    }};
}

conversions! {
    strtol strtoll strtoul strtoull strtoimax strtoumax: (base) -> c_long;
    // What glibc's headers turn those into from version 2.38 on.
    __isoc23_strtol __isoc23_strtoll __isoc23_strtoul __isoc23_strtoull: (base) -> c_long;
    strtod: () -> f64;
    strtof: () -> f32;
}

unsafe fn decimal(call: Call, text: Text) -> c_long {
    // SAFETY: the caller passes a string.
    unsafe {
        convert(call, text, ptr::null_mut(), |stop| {
            STRTOL.get()(text, stop, 10)
        })
    }
}

intercept! {
    |call, real|

    fn atoi(text: Text) -> c_int {
        decimal(call, text) as c_int
    }
    fn atol(text: Text) -> c_long {
        decimal(call, text)
    }
    fn atoll(text: Text) -> c_long {
        decimal(call, text)
    }
    fn atof(text: Text) -> f64 {
        convert(call, text, ptr::null_mut(), |stop| STRTOD.get()(text, stop))
    }
}
