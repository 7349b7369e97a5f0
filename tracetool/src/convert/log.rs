//! Finds out what each input is, from its first chunk.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::feed::{Feed, Place};
use super::table::Fingerprint;
use super::{Error, Format};
use crate::input::{self, Bytes, Chunks, Framing};
use crate::parse::{Detector, Parser, Reading, envelope, oracle};
use crate::trace::Trace;

pub(super) enum Found {
    Logs(Inputs),
    Trace { name: String, trace: Box<Trace> },
}

#[derive(Default)]
pub(super) struct Inputs {
    pub logs: Vec<Log>,
    /// The paths looked at, except those of traces in folders.
    pub files: Vec<PathBuf>,
    /// The size of the logs on disk, if all are files.
    pub total_bytes: Option<u64>,
    /// How much of that has been read.
    pub read_bytes: Arc<AtomicU64>,
    pub warnings: Vec<String>,
    /// The name of each log by its first chunk, to notice copies.
    heads: HashMap<Fingerprint, String>,
}

/// A log whose format is known.
pub(super) struct Log {
    pub name: String,
    pub parser: Parser,
    pub reading: Reading,
    /// No later than its first request.
    pub first_time_ms: i64,
    pub runs_newest_first: bool,
    /// Whether it is read from its end.
    is_turned: bool,
    source: Source,
}

enum Source {
    Open(Started),
    /// One of several files. A year of logs need not all be open at once.
    Closed(PathBuf, Framing),
}

/// A log of which the first chunk has been read.
struct Started {
    first_chunk: Vec<u8>,
    rest: Chunks,
    /// What its records were taken out of.
    envelope: Option<&'static str>,
}

impl Started {
    fn new(plain: Bytes, framing: Framing) -> io::Result<Self> {
        let (source, envelope) = match framing {
            Framing::Lines => envelope::open(input::decode_text(plain)?)?,
            Framing::Records(_) => (plain, None),
        };
        let mut started =
            Self { first_chunk: Vec::new(), rest: Chunks::new(source, framing), envelope };
        started.rest.read_into(&mut started.first_chunk)?;
        Ok(started)
    }
}

impl Log {
    /// Gives its oldest chunk, and the feed of the others.
    pub fn start(self, read_bytes: &Arc<AtomicU64>) -> Result<((Vec<u8>, Place), Feed), Error> {
        let started = match self.source {
            Source::Open(started) => Ok(started),
            Source::Closed(path, framing) => input::open(&path)
                .and_then(|file| input::decompress(counted(file, read_bytes)))
                .and_then(|plain| Started::new(plain, framing)),
        };
        let fed = started.and_then(|Started { mut first_chunk, rest, .. }| {
            let (place, feed) = Feed::start(&mut first_chunk, rest, self.parser, self.is_turned)?;
            Ok(((first_chunk, place), feed))
        });
        fed.map_err(|cause| Error::unusable(&self.name, cause))
    }
}

/// Looks at files, the files in folders, and standard input.
pub(super) fn find(paths: &[impl AsRef<Path>], detector: &Detector) -> Result<Found, Error> {
    if paths.is_empty() || paths.iter().filter(|path| path.as_ref() == "-").count() > 1 {
        return Err(Error::Usage("give at least one input, and - at most once".into()));
    }
    let mut inputs = Inputs { total_bytes: Some(0), ..Inputs::default() };
    for path in paths.iter().map(AsRef::as_ref) {
        if path != "-" && path.is_dir() {
            inputs.add_folder(path, detector)?;
            continue;
        }
        let name = if path == "-" { "standard input".into() } else { path.display().to_string() };
        let origin =
            Origin { name: &name, path: Some(path), in_folder: false, is_alone: paths.len() == 1 };
        let file = input::open(path).map_err(|cause| Error::unusable(&name, cause))?;
        if let Some(trace) = inputs.add(file, origin, detector)? {
            return Ok(Found::Trace { name, trace });
        }
    }
    Ok(Found::Logs(inputs))
}

pub(super) fn from_reader(name: &str, log: Bytes, detector: &Detector) -> Result<Found, Error> {
    let mut inputs = Inputs::default();
    let origin = Origin { name, path: None, in_folder: false, is_alone: true };
    Ok(match inputs.add(log, origin, detector)? {
        Some(trace) => Found::Trace { name: name.into(), trace },
        None => Found::Logs(inputs),
    })
}

/// Where an input comes from.
#[derive(Clone, Copy)]
struct Origin<'a> {
    name: &'a str,
    path: Option<&'a Path>,
    in_folder: bool,
    is_alone: bool,
}

impl Origin<'_> {
    /// The path, if the input can be read a second time.
    fn regular_file(&self) -> Option<&Path> {
        // Where such a name is a duplicate of a descriptor, opening it again does not rewind.
        let is_descriptor =
            |path: &Path| path == "-" || path == "/dev/stdin" || path.starts_with("/dev/fd");
        self.path.filter(|path| !is_descriptor(path) && path.is_file())
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::unusable(self.name, cause)
    }
}

impl Inputs {
    fn add_folder(&mut self, folder: &Path, detector: &Detector) -> Result<(), Error> {
        let folder_error = |cause| Error::unusable(&folder.to_string_lossy(), cause);
        let mut paths: Vec<_> = std::fs::read_dir(folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
            .map_err(folder_error)?;
        let is_hidden =
            |path: &Path| path.file_name().is_some_and(|n| n.as_encoded_bytes()[0] == b'.');
        paths.retain(|path: &PathBuf| path.is_file() && !is_hidden(path));
        paths.sort();
        let logs_before = self.logs.len();
        for path in &paths {
            let name = &path.display().to_string();
            let origin = Origin { name, path: Some(path), in_folder: true, is_alone: false };
            self.add(input::open(path).map_err(|cause| origin.error(cause))?, origin, detector)?;
        }
        if self.logs.len() == logs_before {
            let example = self.warnings.last().map(|warning| format!("; {warning}"));
            let cause = format!("the folder holds no access log{}", example.unwrap_or_default());
            return Err(folder_error(io::Error::other(cause)));
        }
        Ok(())
    }

    /// Adds a log. If the only input is a trace instead, gives that.
    fn add(
        &mut self,
        raw: Bytes,
        origin: Origin<'_>,
        detector: &Detector,
    ) -> Result<Option<Box<Trace>>, Error> {
        let reopen = origin.regular_file().filter(|_| !origin.is_alone);
        let raw = if reopen.is_some() { raw } else { counted(raw, &self.read_bytes) };
        let (raw_head, raw) = input::peek(raw).map_err(|cause| origin.error(cause))?;
        let plain = input::decompress(raw).and_then(input::peek);
        let (head, plain) = plain.map_err(|cause| origin.error(cause))?;
        if Trace::has_magic(&head) {
            return open_trace(plain, origin, raw_head == head);
        }
        self.files.extend(origin.path.map(Path::to_owned));
        let is_binary = detector.format == Format::OracleGeneral
            || detector.is_left_to_guess() && oracle::is_start_of_file(&head);
        let framing = if is_binary { Framing::Records(oracle::RECORD_LEN) } else { Framing::Lines };
        let started = Started::new(plain, framing).map_err(|cause| origin.error(cause))?;
        let sample = &started.first_chunk;
        // Rotation leaves empty files behind.
        if started.rest.is_exhausted() && sample.trim_ascii().is_empty() {
            return if origin.is_alone { Err(origin.error("it is empty")) } else { Ok(None) };
        }

        let file_name = Path::new(origin.name).file_name().unwrap_or_default().to_string_lossy();
        let trial = match is_binary {
            true => Ok(Detector::oracle_general(sample)),
            false => detector.detect(&file_name, sample),
        };
        // A log folder also holds cache.log and the like.
        if origin.in_folder && !trial.as_ref().is_ok_and(|trial| trial.fits()) {
            let cause =
                trial.err().unwrap_or_else(|| "most of its first lines are malformed".into());
            self.warnings.push(format!("left out {}: {cause}", origin.name));
            return Ok(None);
        }
        let mut trial = trial.map_err(|cause| origin.error(cause))?;
        self.note(origin, sample);
        let is_turned = trial.is_newest_first && !detector.keeps_order;
        let turned = is_turned.then_some("it runs newest first, and is read from its end");
        trial.reading.notes.extend(started.envelope.into_iter().chain(turned).map(String::from));
        let is_start_unseen = is_turned && !started.rest.is_exhausted();
        self.logs.push(Log {
            name: origin.name.into(),
            parser: trial.parser,
            reading: trial.reading,
            first_time_ms: if is_start_unseen { i64::MIN } else { trial.first_time_ms },
            runs_newest_first: trial.is_newest_first,
            is_turned,
            source: reopen
                .map_or(Source::Open(started), |path| Source::Closed(path.into(), framing)),
        });
        Ok(None)
    }

    /// Adds a log's size to the total, and warns if it looks like a copy of another.
    fn note(&mut self, origin: Origin<'_>, first_chunk: &[u8]) {
        let size = origin.regular_file().and_then(|path| Some(path.metadata().ok()?.len()));
        self.total_bytes = self.total_bytes.zip(size).map(|(total, size)| total + size);
        if let Some(twin) = self.heads.insert(Fingerprint::of(first_chunk), origin.name.into()) {
            self.warnings.push(format!(
                "{twin} and {} start alike; if one is a copy, its requests count twice",
                origin.name
            ));
        }
    }
}

fn open_trace(
    plain: Bytes,
    origin: Origin<'_>,
    is_uncompressed: bool,
) -> Result<Option<Box<Trace>>, Error> {
    if origin.in_folder {
        return Ok(None);
    }
    if !origin.is_alone {
        return Err(Error::Usage(format!(
            "{} is a trace, which cannot be merged with other inputs; convert all the logs together",
            origin.name
        )));
    }
    let trace = match origin.regular_file().filter(|_| is_uncompressed) {
        Some(path) => Trace::open(path),
        None => Trace::from_stream(plain),
    };
    trace.map(|trace| Some(trace.into())).map_err(|cause| origin.error(cause))
}

fn counted(source: Bytes, count: &Arc<AtomicU64>) -> Bytes {
    Box::new(Counted { source, count: Arc::clone(count) })
}

struct Counted {
    source: Bytes,
    count: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.source.read(buffer)?;
        self.count.fetch_add(len as u64, Ordering::Relaxed);
        Ok(len)
    }
}
