//! `deadheat cc` as one word, for `CC=`.

fn main() -> std::process::ExitCode {
    deadheat::main(Some("cc"))
}
