//! What a module of rustc's needs that clang's front end would have done.

use std::ffi::c_void;

use crate::{
    error::Error,
    ir::{Builder, Function, Llvm, Module, Opcode, Place},
    pass,
    settings::Settings,
};

/// What the test harness is made to call around each test. The checked standard library defines both.
const TEST_HOOKS: [&str; 2] = ["deadheat_test_begins", "deadheat_test_has_returned"];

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
            let runners: Vec<_> = module.functions().filter(|&it| runs_a_test(it)).collect();
            runners.into_iter().for_each(add_test_hooks);
        }
        for function in module.functions().filter(|function| function.has_body()) {
            function.add_attribute("sanitize_thread", 0);
            if self.unoptimised {
                mark_unoptimised(function);
            }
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

/// libtest calls each test through a function that is never inlined, as it marks where backtraces end.
fn runs_a_test(function: Function<'_>) -> bool {
    // Its name in the legacy mangling, and in v0.
    const NAMES: [&str; 2] = [
        "_ZN4test28__rust_begin_short_backtrace",
        "_4test28___rust_begin_short_backtrace",
    ];
    function.has_body()
        && !function.has(Place::Function, "nounwind")
        && NAMES.iter().any(|name| function.name().contains(name))
}

fn add_test_hooks(function: Function<'_>) {
    let [begins, has_returned] = TEST_HOOKS;
    let first = function
        .blocks()
        .take(1)
        .map(|entry| (entry.start(), begins));
    let returns = (function.instructions())
        .filter(|instruction| instruction.opcode() == Opcode::Return)
        .map(|instruction| (instruction, has_returned));
    // A call in a function with debug info must have a location.
    let location = function.instructions().find_map(|at| at.location());
    for (before, hook) in first.chain(returns).collect::<Vec<_>>() {
        Builder::before(before, location).call(hook, function.module().void(), &[]);
    }
}
