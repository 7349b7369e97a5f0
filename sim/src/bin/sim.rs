//! The `sim` program.

fn main() -> std::process::ExitCode {
    cuttle_sim::cli::sim(&Vec::from_iter(std::env::args_os())).into()
}
