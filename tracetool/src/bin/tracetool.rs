//! The `tracetool` program.

fn main() -> std::process::ExitCode {
    cuttle_tracetool::cli::main(&Vec::from_iter(std::env::args_os())).into()
}
