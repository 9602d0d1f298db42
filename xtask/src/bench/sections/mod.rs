//! A module for each section of the benchmark.

pub mod binary;
pub mod go;
pub mod hidden;
pub mod locks;
pub mod merging;
pub mod modes;
pub mod mutants;
pub mod openmp;
pub mod ratios;
pub mod rust;
pub mod sampling;
pub mod scaling;
pub mod startup;

use super::variant::Variant;

/// The variants of a section that looks at the runtime and not at the compilers.
const MAIN_VARIANTS: [Variant; 3] = [Variant::Native, Variant::Tsan, Variant::Deadheat];
