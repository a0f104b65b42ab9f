//! The `dispatchlint` program.

fn main() -> std::process::ExitCode {
    dispatchlint::main()
}
