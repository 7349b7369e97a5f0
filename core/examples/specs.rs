//! Prints every policy of the catalog, with its defaults and with other values, one a line.

use cuttle_core::catalog::Spec;

fn main() {
    Spec::examples().for_each(|spec| println!("{spec:#}"));
}
