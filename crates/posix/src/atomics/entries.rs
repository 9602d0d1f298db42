//! The symbols for each width: `__tsan_atomic32_load` for compilers, `__atomic_load_4` for
//! libatomic's callers, and so on.

use core::ffi::c_int;

use super::operation::{fence, order};
use super::sized;
use crate::intercept::intercept;

/// What both families have. A symbol is `$prefix`, the operation and `$suffix`.
///
/// A narrow value arrives as `$wide`, since LLVM leaves the rest of its register undefined.
macro_rules! family {
    ($word:ty, $wide:ty, $prefix:expr, $suffix:expr,
        exchanges [$($exchange:ident $strength:literal),+]) => {
        use core::ffi::c_int;

        use crate::atomics::sized::{self, Arithmetic};
        use crate::intercept::intercept;

        intercept! {
            |call, real|
            fn load named [concat!($prefix, "load", $suffix)](
                at: *mut $word, order: c_int
            ) -> $word {
                sized::load(call.unnamed(), at, order)
            }
            fn store named [concat!($prefix, "store", $suffix)](
                at: *mut $word, new: $wide, order: c_int
            ) {
                sized::store(call.unnamed(), at, new as $word, order)
            }
            fn swap named [concat!($prefix, "exchange", $suffix)](
                at: *mut $word, new: $wide, order: c_int
            ) -> $word {
                sized::swap(call.unnamed(), at, new as $word, order)
            }
            $(fn $exchange named [concat!($prefix, "compare_exchange", $strength, $suffix)](
                at: *mut $word, expected: *mut $word, new: $wide, success: c_int, failure: c_int
            ) -> c_int {
                let orders = [success, failure];
                sized::exchange_in_place(call.unnamed(), at, expected, new as $word, orders).into()
            })+
        }

        arithmetic! { $word, $wide, concat!($prefix, "fetch_"), $suffix, |former, _| former,
            fetch_add fetch_sub fetch_and fetch_or fetch_xor fetch_nand }
    };
}

/// `$result` is given the former value, and a way to work out the new one.
macro_rules! arithmetic {
    ($word:ty, $wide:ty, $prefix:expr, $suffix:expr, $result:expr,
        $add:ident $sub:ident $and:ident $or:ident $xor:ident $nand:ident) => {
        arithmetic! { @each $word, $wide, $prefix, $suffix, $result,
            $add "add" Add, $sub "sub" Sub, $and "and" And, $or "or" Or, $xor "xor" Xor,
            $nand "nand" Nand }
    };
    (@each $word:ty, $wide:ty, $prefix:expr, $suffix:expr, $result:expr,
        $($name:ident $verb:literal $how:ident),+) => {$(intercept! {
        |call, real|
        fn $name named [concat!($prefix, $verb, $suffix)](
            at: *mut $word, operand: $wide, order: c_int
        ) -> $word {
            let (how, operand) = (Arithmetic::$how, operand as $word);
            let former = sized::compute(call.unnamed(), at, how, operand, order);
            ($result)(former, how.apply(former, operand))
        }
    })+};
}

macro_rules! widths {
    ($($module:ident: $word:ty, $wide:ty, $bits:literal, $bytes:literal;)+) => {$(
        mod $module {
            mod compiler {
                family!($word, $wide, concat!("__tsan_atomic", $bits, "_"), "",
                    exchanges [strong "_strong", weak "_weak"]);
                intercept! {
                    |call, real|
                    fn value named [concat!("__tsan_atomic", $bits, "_compare_exchange_val")](
                        at: *mut $word, expected: $wide, new: $wide, success: c_int, failure: c_int
                    ) -> $word {
                        let (expected, new) = (expected as $word, new as $word);
                        sized::exchange_if(call.unnamed(), at, expected, new, [success, failure])
                    }
                }
            }
            mod library {
                family!($word, $wide, "__atomic_", concat!("_", $bytes), exchanges [either ""]);
                arithmetic! { $word, $wide, "__atomic_", concat!("_fetch_", $bytes), |_, new| new,
                    add_fetch sub_fetch and_fetch or_fetch xor_fetch nand_fetch }
            }
        }
    )+};
}

widths! {
    bits_8: u8, u64, 8, 1;
    bits_16: u16, u64, 16, 2;
    bits_32: u32, u64, 32, 4;
    bits_64: u64, u64, 64, 8;
    bits_128: u128, u128, 128, 16;
}

const SEQ_CST: c_int = 5;

intercept! {
    |call, real|

    fn __tsan_atomic_thread_fence(number: c_int) {
        fence(order(number));
    }
    /// The call itself keeps the compiler from moving accesses across it.
    fn __tsan_atomic_signal_fence(number: c_int) {}

    // C11 has these as functions as well as macros.
    fn atomic_thread_fence(number: c_int) {
        fence(order(number));
    }
    fn atomic_flag_test_and_set(flag: *mut u8) -> bool {
        sized::swap(call, flag, 1, SEQ_CST) != 0
    }
    fn atomic_flag_test_and_set_explicit(flag: *mut u8, number: c_int) -> bool {
        sized::swap(call, flag, 1, number) != 0
    }
    fn atomic_flag_clear(flag: *mut u8) {
        sized::store(call, flag, 0, SEQ_CST);
    }
    fn atomic_flag_clear_explicit(flag: *mut u8, number: c_int) {
        sized::store(call, flag, 0, number);
    }
}
