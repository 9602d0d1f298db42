//! `cargo deadheat`.

fn main() -> std::process::ExitCode {
    deadheat::main(Some("cargo"))
}
