//! Start and output on the host.

use std::fmt::Arguments;

/// Makes `$program` the entry point.
#[macro_export]
macro_rules! start_with {
    ($program:path) => {
        fn main() {
            $program();
        }
    };
}

/// Prints a line on standard output.
pub fn print_line(line: Arguments<'_>) {
    println!("{line}");
}
