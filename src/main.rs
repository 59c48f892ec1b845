fn main() -> std::process::ExitCode {
    tipc::command_line()
}
