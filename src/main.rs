//! The `tickhall` program.

/// gRPC messages are made of many small allocations, which take the system's allocator much longer.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    tickhall::__internal::main()
}
