//! The `dispatchlint` program.

/// The analysis makes many small, short-lived values on several threads, which this serves faster than the system does.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    dispatchlint::main()
}
