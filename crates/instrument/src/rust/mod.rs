//! Prepares a module of rustc's for the pass.

mod bookkeeping;
mod crossbeam;
mod hooks;
mod libtest;
mod pairs;

use std::ffi::c_void;

use crate::{
    error::Error,
    ir::{Function, Llvm, Module},
    pass,
    settings::Settings,
};

/// How rustc is compiling a module.
#[derive(Clone, Copy, Default)]
pub struct Unit<'a> {
    pub unoptimised: bool,
    /// A crate of the standard library, which is to be compiled again as a part of this module.
    pub more_bitcode: Option<&'a [u8]>,
}

impl Unit<'_> {
    /// Adds checks to the module, which is about to go to the code generator.
    ///
    /// # Safety
    /// As for [`instrument_in_place`](crate::instrument_in_place).
    #[allow(unsafe_code)]
    pub unsafe fn instrument(
        self,
        llvm: &Llvm,
        module: *mut c_void,
        settings: &Settings,
    ) -> Result<(), Error> {
        // SAFETY: the caller promises what `borrow` asks.
        let mut module = unsafe { Module::borrow(llvm, module) };
        if let Some(bitcode) = self.more_bitcode {
            module.link(bitcode)?;
            libtest::add_hooks(&module);
            bookkeeping::hide(&module);
        }
        for function in module.functions().filter(|function| function.has_body()) {
            function.add_attribute("sanitize_thread", 0);
            if self.unoptimised {
                mark_unoptimised(function);
                pairs::excuse_unused_halves(function);
            }
            crossbeam::explain(function);
        }
        pass::run(&mut module, settings)
    }
}

fn mark_unoptimised(function: Function<'_>) {
    for contrary in ["alwaysinline", "minsize", "optsize"] {
        function.remove_attribute(contrary);
    }
    function.add_attribute("noinline", 0);
    function.add_attribute("optnone", 0);
}
