//! The least that any replay must do: touch one prefetched 16-byte slot for each request.
//!
//! Prints the seconds that the touches took. The whole process adds decoding and allocation.

use std::time::{Duration, Instant};

use cuttle_sim::dense::{LOOKAHEAD, filled, prefetch};
use cuttle_tracetool::trace::{Columns, Trace};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let trace = Trace::open(std::env::args_os().nth(1).ok_or("usage: floor TRACE")?)?;
    let mut slots = filled([0u64; 2], trace.summary().objects as usize);
    let (mut reader, mut touching) = (trace.reader(Columns::empty()), Duration::ZERO);
    while let Some(block) = reader.next_block()? {
        let (ids, start) = (block.ids(), Instant::now());
        for (index, (&id, &size)) in ids.iter().zip(block.sizes()).enumerate() {
            prefetch(&slots, ids.get(index + LOOKAHEAD).map_or(0, |&coming| coming as usize));
            let [requests, last_size] = &mut slots[id as usize];
            (*requests, *last_size) = (*requests + 1, size);
        }
        touching += start.elapsed();
    }
    std::hint::black_box(slots);
    println!("{}", touching.as_secs_f64());
    Ok(())
}
