//! Compiles C and C++ with the oldest and the newest supported clang, and looks at the result.

mod accesses;
mod calls;
mod machine_code;
mod optimisations;
mod refusals;
mod sampling;
mod toolchain;
