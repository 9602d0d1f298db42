//! Bad input gets a clear error.

use std::path::Path;

use deadheat_instrument::{Llvm, Optimisations, Settings, instrument};

use crate::toolchain::TOOLCHAINS;

#[test]
fn a_library_that_is_missing_or_is_not_llvm() {
    let error = |path| Llvm::load(Path::new(path)).err().unwrap().to_string();
    assert!(error("/nowhere/libLLVM.so").starts_with("cannot load /nowhere/libLLVM.so: "));
    assert_eq!(
        error("libm.so.6"),
        "libm.so.6 is not LLVM 16 or newer: it lacks LLVMGetVersion"
    );
}

#[test]
fn input_that_cannot_be_checked() {
    let [old, new] = &*TOOLCHAINS;
    let error = |llvm, input: &[u8]| {
        instrument(llvm, input, &Settings::default())
            .unwrap_err()
            .to_string()
    };
    let bitcode = new.bitcode("int get(int *p) { return p[1]; }", &[]);
    assert!(error(&old.llvm, &bitcode).starts_with("LLVM 16 cannot read the bitcode: "));
    assert!(error(&new.llvm, &bitcode[..200]).starts_with("LLVM 22 cannot read the bitcode: "));
    let foreign = br#"target triple = "aarch64-unknown-linux-gnu""#;
    assert!(error(&new.llvm, foreign).starts_with("cannot check code for aarch64"));
}

#[test]
fn a_module_is_instrumented_only_once() {
    for tools in &*TOOLCHAINS {
        let bitcode = tools.bitcode("int get(int *p) { return *p; }", &[]);
        let once = instrument(&tools.llvm, &bitcode, &Settings::default()).unwrap();
        tools
            .finish(&once, &Settings::default())
            .expect(&[("get", "read4")]);
    }
}

#[test]
fn lists_of_optimisations() {
    let names = Optimisations::NAMED.map(|(name, _)| name).join(", ");
    assert_eq!(names.parse(), Ok(Optimisations::ALL));
    assert_eq!("none".parse(), Ok(Optimisations::NONE));
    let error = "loops,lops"
        .parse::<Optimisations>()
        .unwrap_err()
        .to_string();
    assert_eq!(
        error,
        format!("unknown optimisation \"lops\": use all, none, or some of {names}")
    );
}
