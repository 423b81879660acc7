//! The `plateau` command.

fn main() -> std::process::ExitCode {
    plateau::command::main()
}
