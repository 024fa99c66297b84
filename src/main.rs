//! The `tickhall` program.

fn main() -> std::process::ExitCode {
    tickhall::__internal::main()
}
