//! `deadheat c++` as one word, for `CXX=`.

fn main() -> std::process::ExitCode {
    deadheat::main(Some("c++"))
}
