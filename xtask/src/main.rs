//! Project tasks: test and bench.

fn main() {}
