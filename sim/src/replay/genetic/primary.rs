//! The primary cache: objects in numbered files, as in a Squid cache_dir.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cuttle_tracetool::trace::ContentClass;

use super::Fitness;

const NO_FILE: u32 = u32::MAX;

/// The index, a file, and the algorithm's tables.
pub(super) const BYTES_PER_OBJECT: u64 = 4 + size_of::<Option<File>>() as u64 + 48;

#[derive(Clone, Copy)]
pub(super) struct File {
    pub(super) id: u32,
    pub(super) size: u64,
    pub(super) cost: u32,
    pub(super) class: ContentClass,
    pub(super) retrieved_ms: i64,
    pub(super) age_at_retrieval_s: i64,
}

impl File {
    /// Both times count as at least a second, so that fitness is finite and above 0.
    pub(super) fn fitness(&self, fitness: Fitness, now_ms: i64) -> f64 {
        let since_retrieval = (now_ms.saturating_sub(self.retrieved_ms) as f64 / 1000.0).max(1.0);
        let age = self.age_at_retrieval_s.max(1) as f64;
        match fitness {
            Fitness::Fresh => age / since_retrieval,
            Fitness::AsPrinted => since_retrieval / age,
        }
    }
}

pub(super) struct Primary {
    pub(super) files: Vec<Option<File>>,
    pub(super) used: u64,
    number_of: Vec<u32>,
    /// The lowest is reused first, which keeps the strings short.
    free_numbers: BinaryHeap<Reverse<u32>>,
}

impl Primary {
    pub(super) fn new(objects: usize) -> Self {
        Self {
            files: Vec::new(),
            used: 0,
            number_of: vec![NO_FILE; objects],
            free_numbers: BinaryHeap::new(),
        }
    }

    pub(super) fn get(&self, id: u32) -> Option<&File> {
        self.files.get(self.number_of[id as usize] as usize)?.as_ref()
    }

    pub(super) fn store(&mut self, file: File) {
        let number =
            self.free_numbers.pop().map_or(self.files.len() as u32, |Reverse(number)| number);
        self.files.resize(self.files.len().max(number as usize + 1), None);
        self.files[number as usize] = Some(file);
        self.number_of[file.id as usize] = number;
        self.used += file.size;
    }

    pub(super) fn remove(&mut self, id: u32) {
        let number = std::mem::replace(&mut self.number_of[id as usize], NO_FILE);
        if let Some(file) = self.files.get_mut(number as usize).and_then(Option::take) {
            self.used -= file.size;
            self.free_numbers.push(Reverse(number));
        }
    }
}
