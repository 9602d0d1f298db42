//! A safe face for the LLVM-C API, which is loaded at run time.
//!
//! Every call into LLVM goes through [`llvm!`], and is sound by three rules that this module keeps:
//!
//! - A handle borrows its [`Module`], and nothing is freed while the module is borrowed. A removed
//!   instruction is only unlinked. Passes, which do free, need the module exclusively.
//! - A method that suits one kind of value checks the kind first, as LLVM itself would not.
//! - An index is checked against its count.

#![allow(unsafe_code)]

/// Calls an LLVM-C function through the table of a [`Module`].
macro_rules! llvm {
    ($module:expr, $function:ident($($argument:expr),* $(,)?)) => {
        // SAFETY: the handles are live and of the right kind, by the rules of the `ir` module.
        unsafe { ($module.api().$function)($($argument),*) }
    };
}

/// Declares a copyable handle that is equal to another when both name the same LLVM object.
macro_rules! handle {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $name<'m> {
            pub(super) raw: $crate::ir::api::Ref,
            pub(super) module: &'m $crate::ir::context::Module<'m>,
        }

        impl<'m> $name<'m> {
            pub(super) fn new(
                module: &'m $crate::ir::context::Module<'m>,
                raw: $crate::ir::api::Ref,
            ) -> Self {
                assert!(!raw.is_null(), concat!("LLVM gave no ", stringify!($name)));
                Self { raw, module }
            }
        }

        impl PartialEq for $name<'_> {
            fn eq(&self, other: &Self) -> bool {
                self.raw == other.raw
            }
        }

        impl Eq for $name<'_> {}

        impl std::hash::Hash for $name<'_> {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.raw.hash(state);
            }
        }
    };
}

mod api;
mod attributes;
mod builder;
mod codes;
mod context;
mod function;
mod handles;
mod instruction;
mod metadata;
mod types;
mod value;

pub use api::Llvm;
pub use attributes::Place;
pub use builder::Builder;
pub use codes::{Opcode, Ordering, Predicate, Update};
pub use context::Module;
pub use handles::{Block, Function, Instruction, Location, Type, Value};
pub use types::Shape;
