/// Compiling makes many small, short-lived allocations, which this serves faster than the system's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// mimalloc's `mi_option_arena_reserve`, in KiB, which its Rust bindings do not name.
const ARENA_RESERVE: libmimalloc_sys::mi_option_t = 23;

fn main() -> std::process::ExitCode {
    // By default it takes address space a GiB at a time, which under `ulimit -v` leaves none for the program.
    // SAFETY: no other thread exists yet.
    unsafe { libmimalloc_sys::mi_option_set(ARENA_RESERVE, 32 << 10) };
    tipc::command_line()
}
