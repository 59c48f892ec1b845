#[path = "host/allocator.rs"]
mod allocator;

#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

fn main() -> std::process::ExitCode {
    let status: std::process::ExitCode = tipc::command_line();
    allocator::keep_pages();
    status
}
