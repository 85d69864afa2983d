//! The `whilec` command.

fn main() -> std::process::ExitCode {
    whilec::command_line()
}
