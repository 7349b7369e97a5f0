//! Work on threads of its own, while the caller's thread waits without the interpreter's lock.
//!
//! That thread shows progress, hears Ctrl-C, and runs every batch that has Python code in it. So a
//! policy can be debugged and interrupted like any other code, and no worker ever needs the lock.
//!
//! Work is stopped by unwinding out of its next report of progress.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use cuttle_sim::Observer;
use cuttle_tracetool::convert::Guess;
use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;

use crate::errors::with_keywords;

/// How often the caller looks for signals and shows progress.
const TICK: Duration = Duration::from_millis(50);
/// How long it waits for stopped work. Work that is blocked on a pipe then ends by itself.
const PATIENCE: Duration = Duration::from_millis(500);
/// As much as the program's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// What the work said besides its result.
#[derive(Default, IntoPyObject)]
pub struct Remarks {
    warnings: Vec<String>,
    notes: Vec<String>,
    /// As JSON.
    guess: Option<String>,
}

#[derive(Clone, Copy)]
struct Progress(&'static str, u64, u64);

/// What the workers share with the caller.
#[derive(Default)]
pub struct Watch {
    is_stopped: AtomicBool,
    progress: Mutex<Option<Progress>>,
    remarks: Mutex<Remarks>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Unwinds without a panic's message. The caller has its own error to raise.
fn stop() -> ! {
    resume_unwind(Box::new(()))
}

/// Ends the job with this exception, from within a batch.
pub fn raise(exception: PyErr) -> ! {
    resume_unwind(Box::new(exception))
}

fn exception_of(unwound: Box<dyn Any + Send>) -> PyErr {
    let bug = |_| PyRuntimeError::new_err("this is a bug in Cuttle; standard error has the place");
    unwound.downcast().map_or_else(bug, |exception| *exception)
}

impl Observer for Watch {
    fn progress(&self, stage: &'static str, done: u64, total: u64) {
        if self.is_stopped.load(Relaxed) {
            stop();
        }
        *lock(&self.progress) = Some(Progress(stage, done, total));
    }

    fn warn(&self, warning: &str) {
        lock(&self.remarks).warnings.push(with_keywords(warning));
    }

    fn guessed(&self, guess: &Guess) {
        let mut remarks = lock(&self.remarks);
        (remarks.notes, remarks.guess) = (guess.lines(), serde_json::to_string(guess).ok());
    }
}

enum Message {
    /// The worker waits until `done` is used or dropped.
    Batch {
        replay: &'static mut (dyn FnMut() + Send),
        done: Sender<()>,
    },
    Ended,
}

pub struct Job {
    sender: Sender<Message>,
    messages: Receiver<Message>,
}

impl Job {
    pub fn new() -> Self {
        let (sender, messages) = channel();
        Self { sender, messages }
    }

    /// A function with which a worker has a batch replayed on the caller's thread.
    #[expect(unsafe_code)]
    pub fn host(&self) -> impl Fn(&mut (dyn FnMut() + Send)) + Send + Sync + use<> {
        type Replay<'a> = &'a mut (dyn FnMut() + Send + 'a);
        let sender = self.sender.clone();
        move |replay| {
            // SAFETY: the borrow outlasts every use of it, as with a scoped thread: this call goes
            // on only once `done` is used or dropped, and `serve` does neither while `replay` runs.
            let replay = unsafe { std::mem::transmute::<Replay<'_>, Replay<'static>>(replay) };
            let (done, answer) = channel();
            drop(sender.send(Message::Batch { replay, done }));
            answer.recv().unwrap_or_else(|_| stop());
        }
    }

    /// Does `work` in a rayon pool of `threads`, or of all cores for 0. `show` is called with the
    /// stage, the steps done and their total.
    pub fn run<T: Send + 'static>(
        self,
        py: Python<'_>,
        threads: usize,
        show: Option<&Bound<'_, PyAny>>,
        work: impl FnOnce(&Watch) -> PyResult<T> + Send + 'static,
    ) -> PyResult<(T, Remarks)> {
        let Self { sender, messages } = self;
        // A pool that outlived the call would hang the children of a `fork`.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
        let pool = (pool.build())
            .map_err(|error| PyOSError::new_err(format!("cannot start threads: {error}")))?;
        let (watch, (finish, outcome)) = (Arc::new(Watch::default()), channel());
        let shared = Arc::clone(&watch);
        pool.spawn(move || {
            drop(finish.send(catch_unwind(AssertUnwindSafe(|| work(&shared)))));
            drop(sender.send(Message::Ended));
        });
        let served = serve(py, messages, &watch, show);
        watch.is_stopped.store(true, Relaxed);
        let outcome = py.detach(move || outcome.recv_timeout(PATIENCE));
        served?;
        let value = outcome.unwrap_or_else(|lost| Err(Box::new(lost))).map_err(exception_of)??;
        Ok((value, std::mem::take(&mut lock(&watch.remarks))))
    }
}

/// Serves the workers until they end, or until Python raises an exception.
fn serve(
    py: Python<'_>,
    mut messages: Receiver<Message>,
    watch: &Watch,
    show: Option<&Bound<'_, PyAny>>,
) -> PyResult<()> {
    let mut shown = Instant::now();
    loop {
        let messages = &mut messages;
        let message = py.detach(move || messages.recv_timeout(TICK)).ok();
        let has_ended = matches!(message, Some(Message::Ended));
        if let Some(Message::Batch { replay, done }) = message {
            catch_unwind(AssertUnwindSafe(replay)).map_err(exception_of)?;
            let _ = done.send(());
        }
        py.check_signals()?;
        if has_ended || shown.elapsed() >= TICK {
            shown = Instant::now();
            let latest = *lock(&watch.progress);
            if let Some((show, Progress(stage, done, total))) = show.zip(latest) {
                show.call1((stage, done, total))?;
            }
        }
        if has_ended {
            return Ok(());
        }
    }
}
