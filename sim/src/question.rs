//! The one request that the command line and Python both build, and its answer. Not part of the
//! stable API.

use std::fmt;
use std::ops::RangeInclusive;

use cuttle_core::freshness::Order;
use serde::Serialize;

use crate::advice::{Advice, Goal, Room};
use crate::analysis::{Analysis, Curves, Target};
use crate::report::{Figure, Report};
use crate::threshold::Search;
use crate::{CacheSize, Observer, Replication, Result, Results, Run};

#[expect(clippy::large_enum_variant, reason = "a call has one")]
pub enum Topic {
    Sweep,
    Curves { points: usize, targets: Vec<Target> },
    Advice { goal: Goal, room: Room },
    Report { focus: Option<CacheSize> },
    Analysis { top: usize },
    Threshold { thresholds: Vec<u64> },
    Replication(Replication),
}

impl Topic {
    pub const POINTS: RangeInclusive<i64> = 2..=10_000;
    pub const USUAL_POINTS: u16 = 21;
    pub const USUAL_TOP: usize = 10;
}

/// The names of the orders in which freshness is judged.
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum FreshnessOrder {
    /// As Squid does today
    Present,
    /// As Squid did in 1998, with MIN before all else
    #[value(name = "1998")]
    Of1998,
}

impl From<FreshnessOrder> for Order {
    fn from(name: FreshnessOrder) -> Self {
        match name {
            FreshnessOrder::Present => Self::default(),
            FreshnessOrder::Of1998 => Self::Of1998,
        }
    }
}

pub struct Question {
    pub run: Run,
    pub topic: Topic,
    /// For the rayon pool that the caller is to answer in. 0 is all cores.
    pub threads: usize,
    /// What a report says that it was made by.
    pub command: Option<String>,
}

impl Question {
    pub const THREADS: RangeInclusive<i64> = 1..=4096;

    pub fn answer(&self, observer: &dyn Observer) -> Result<Answer> {
        let run = &self.run;
        Ok(match &self.topic {
            Topic::Sweep => Answer::Results(run.sweep(observer)?.into()),
            Topic::Curves { points, targets } => {
                Answer::Curves(run.curves(*points, targets, observer)?.into())
            }
            Topic::Advice { goal, room } => {
                Answer::Advice(run.advise(*goal, *room, observer)?.into())
            }
            Topic::Report { focus } => {
                Answer::Report(run.report(*focus, self.command.clone(), observer)?.into())
            }
            Topic::Analysis { top } => Answer::Analysis(run.analyze(*top, observer)?.into()),
            Topic::Threshold { thresholds } => {
                Answer::Threshold(run.search_threshold(thresholds, observer)?.into())
            }
            Topic::Replication(settings) => {
                Answer::Results(run.replicate(settings, observer)?.into())
            }
        })
    }
}

/// It prints and serialises as what it holds. A report has no JSON.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Answer {
    Results(Box<Results>),
    Curves(Box<Curves>),
    Advice(Box<Advice>),
    Report(#[serde(skip)] Box<Report>),
    Analysis(Box<Analysis>),
    Threshold(Box<Search>),
}

impl Answer {
    pub(crate) fn results(&self) -> Option<&Results> {
        match self {
            Self::Results(results) => Some(results),
            Self::Curves(curves) => Some(&curves.results),
            _ => None,
        }
    }

    /// The charts of `--plot`, for a trace called `name`.
    pub fn figure(&self, name: &str) -> Option<Figure> {
        match self {
            Self::Threshold(search) => Some(Figure::of_search(name, search)),
            _ => self.results().map(|results| Figure::of_results(name, results)),
        }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Results(results) => results.fmt(f),
            Self::Curves(curves) => curves.fmt(f),
            Self::Advice(advice) => advice.fmt(f),
            Self::Report(report) => report.fmt(f),
            Self::Analysis(analysis) => analysis.fmt(f),
            Self::Threshold(search) => search.fmt(f),
        }
    }
}
