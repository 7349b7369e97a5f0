//! The `cuttle` program.

fn main() -> std::process::ExitCode {
    cuttle_sim::cli::cuttle(&Vec::from_iter(std::env::args_os())).into()
}
