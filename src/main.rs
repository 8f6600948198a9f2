fn main() -> std::process::ExitCode {
    mixlab::command_line()
}
