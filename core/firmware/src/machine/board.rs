//! Start, output and exit on the board, through semihosting.

use core::fmt::Arguments;
use core::panic::PanicInfo;

use cortex_m_semihosting::{debug, heprintln, hprintln};

/// Makes `$program` the image's entry point.
#[macro_export]
macro_rules! start_with {
    ($program:path) => {
        #[cortex_m_rt::entry]
        fn start() -> ! {
            $program();
            $crate::machine::exit(Ok(()))
        }
    };
}

/// Prints a line on the debugger's standard output.
pub fn print_line(line: Arguments<'_>) {
    hprintln!("{}", line);
}

/// Ends the emulation.
pub fn exit(status: debug::ExitStatus) -> ! {
    debug::exit(status);
    loop {
        cortex_m::asm::wfi();
    }
}

#[panic_handler]
fn panic(info: &PanicInfo<'_>) -> ! {
    heprintln!("{}", info);
    exit(debug::EXIT_FAILURE)
}
