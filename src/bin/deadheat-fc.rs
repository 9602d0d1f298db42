//! `deadheat fc` as one word, for `FC=`.

fn main() -> std::process::ExitCode {
    deadheat::main(Some("fc"))
}
