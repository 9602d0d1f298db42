//! The `deadheat` command.

fn main() -> std::process::ExitCode {
    deadheat::main(None)
}
