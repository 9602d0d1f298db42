//! LLVM bitcode in, checked bitcode out.
