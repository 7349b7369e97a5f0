//! The parts that show what the advice rests on.

use std::cmp::Reverse;

use super::part::{Block, Part};
use super::phrases::{label, share, signed};
use crate::advice::{Advice, Agreement, Basis, Figure, Forecast, Loss, Trust, Value};
use crate::present::table::Table;
use crate::present::words::{percent, range};
use crate::results::{Cause, Place, ratio};

/// Sizes are shown from this many times below the present one to as many above the one that is enough.
const SHOWN_SPAN: u64 = 2;

/// Folders are named for the causes that lose this share of the requests or bytes.
const NOTABLE_SHARE: f64 = 0.02;

struct Loser<'a> {
    cause: Cause,
    place: &'a Place,
}

/// A line of the table of trials.
struct Tried<'a> {
    mark: &'static str,
    forecast: &'a Forecast,
}

impl Advice {
    pub(super) fn where_misses_go(&self) -> Part {
        let is_changed = !self.changes.is_empty();
        let causes = Table::of(&self.losses)
            .left("cause", |loss| loss.cause.name().to_owned())
            .right("requests", |loss| share(loss.now.request_share))
            .right("bytes", |loss| share(loss.now.byte_share))
            .right("advised", |loss| is_changed.then(|| share(loss.advised.request_share)))
            .right("bytes", |loss| is_changed.then(|| share(loss.advised.byte_share)))
            .left("what would win them back", |loss| loss.remedy.clone())
            .finish();
        let mut blocks = Vec::new();
        blocks.extend((!causes.is_empty()).then_some(Block::Table(causes)));
        let worst = self.worst_places();
        if worst.iter().any(|loser| loser.place.name.is_some()) {
            let whole = self.current.row.headline();
            let places = Table::of(&worst)
                .left("cause", |loser| loser.cause.name().to_owned())
                .left("where most is lost", |loser| loser.place.name.clone())
                .right("requests", |loser| share(ratio(loser.place.requests, whole.requests)))
                .right("bytes", |loser| share(ratio(loser.place.bytes, whole.bytes)));
            blocks.push(Block::Table(places.finish()));
        } else if !worst.is_empty() {
            let hint = "With --keep-urls, the hosts and folders that lose most are named.";
            blocks.push(Block::Text(hint.into()));
        }
        Part { title: "Where the misses go, as shares of the whole log".into(), blocks }
    }

    /// For each cause but first requests, the folders that lose most requests and most bytes.
    fn worst_places(&self) -> Vec<Loser<'_>> {
        let is_notable = |loss: &&Loss| {
            loss.cause != Cause::FirstRequest
                && loss.now.request_share.max(loss.now.byte_share) >= NOTABLE_SHARE
        };
        let mut losses: Vec<_> = self.losses.iter().filter(is_notable).collect();
        losses.sort_by_key(|loss| Reverse(loss.now.requests));
        let mut losers = Vec::new();
        for &Loss { cause, ref prefixes, .. } in losses {
            let heaviest = prefixes.iter().max_by_key(|place| place.bytes);
            let mut worst: Vec<_> = prefixes.first().into_iter().chain(heaviest).collect();
            worst.dedup();
            losers.extend(worst.into_iter().map(|place| Loser { cause, place }));
        }
        losers
    }

    pub(super) fn how_far_to_trust(&self) -> Part {
        let mut blocks = Vec::new();
        if let Some(agreement) = &self.agreement {
            let method = match agreement.fitted_share {
                None => "The model learnt from the log's first half alone. On the second half:",
                Some(_) => {
                    "The model learnt from the log's first half, and from each object's first \
                     request. On the other requests of the second half:"
                }
            };
            blocks.extend([Block::Text(method.into()), Block::Table(self.check(agreement))]);
        }
        let (server, flag) = (self.server, self.flag);
        let is_off =
            self.agreement.is_some_and(|it| matches!(it.trust, Trust::Rough | Trust::Poor));
        blocks.extend(
            match self.basis {
                Basis::Defaults => Some(format!("Without {flag}, \"now\" is {server}'s defaults.")),
                Basis::Guessed => Some(format!(
                    "Without {flag}, \"now\" is {server}'s defaults with the sizes that match the \
                     tags best, so the match proves little. Give {flag} to be sure."
                )),
                Basis::SquidConf | Basis::Given | Basis::Log => is_off.then(|| {
                    format!(
                        "Check that {flag} is what this {server} ran with throughout. A log that \
                         is short, or whose traffic changes, also matches less well."
                    )
                }),
            }
            .map(Block::Text),
        );
        blocks.extend(self.server_version.as_ref().map(|version| {
            Block::Text(format!(
                "The model is of {server} {version}; --squid-version names another release."
            ))
        }));
        Part { title: "How far to trust this".into(), blocks }
    }

    fn check(&self, agreement: &Agreement) -> Table {
        let Agreement { whole_log: log, whole_model: model, .. } = agreement;
        let mut figures = vec![
            ("hits", log.hit_ratio, model.hit_ratio),
            ("byte hits", log.byte_hit_ratio, model.byte_hit_ratio),
        ];
        if Figure::MemoryHits.is_in(&self.current.row) {
            let Agreement { log_memory_hit_ratio, model_memory_hit_ratio, .. } = *agreement;
            figures.push(("memory hits", log_memory_hit_ratio, model_memory_hit_ratio));
        }
        Table::of(&figures)
            .left("", |(name, ..)| name.to_string())
            .right("the log's tags", |&(_, logged, _)| percent(logged))
            .right("the model", |&(.., modelled)| percent(modelled))
            .right("points off", |(_, logged, modelled)| signed(modelled - logged))
            .finish()
    }

    pub(super) fn also_tried(&self) -> Part {
        let ends = [self.current.disk_size, self.advised.disk_size, self.enough_disk];
        let least = ends.into_iter().min().unwrap_or(0) / SHOWN_SPAN;
        let most = ends.into_iter().max().unwrap_or(0).saturating_mul(SHOWN_SPAN);
        let policies = self.policies.iter().filter(|_| self.policies.len() > 1);
        let sizes = self.disk_sizes.iter().filter(|rung| (least..=most).contains(&rung.disk_size));
        let memory =
            self.memory_sizes.iter().filter(|rung| rung.cache_mem >= self.current.cache_mem);
        let memory: Vec<_> = memory.collect();
        let memory = memory.iter().copied().filter(|_| memory.len() > 1);
        let lines: Vec<_> = (marked("policies", policies))
            .chain(marked("sizes", sizes))
            .chain(marked("memory", memory))
            .collect();

        let mut table = Table::of(&lines).left("", |line| line.mark.to_owned());
        let mut names = Vec::new();
        for setting in lines.iter().flat_map(|line| &line.forecast.settings) {
            let varies = |line: &Tried<'_>| {
                line.forecast.value(setting.name).is_some_and(|value| *value != setting.value)
            };
            if !names.contains(&setting.name) && lines.iter().any(varies) {
                names.push(setting.name);
                let value =
                    |line: &Tried<'_>| line.forecast.value(setting.name).map(Value::to_string);
                table = table.right(label(setting.name), value);
            }
        }
        for (heading, figure) in [
            ("hits", Figure::Hits),
            ("byte hits", Figure::Bytes),
            ("memory hits", Figure::MemoryHits),
            ("time saved", Figure::TimeSaved),
        ] {
            table = table.right(heading, |Tried { forecast: Forecast { row, .. }, .. }| {
                figure.is_in(row).then(|| share(figure.of(row)))
            });
        }
        let table =
            table.right("range of hits", |line| Some(range(line.forecast.row.range?.hit_ratio)));
        let largest = self.disk_sizes.last().filter(|_| self.warm_start.is_some());
        let enough = match self.enough_disk {
            size if largest.is_some_and(|rung| rung.disk_size == size) => {
                format!(
                    "More than {} may gain more, which takes a longer log to tell.",
                    Value::Size(size)
                )
            }
            0 => "No space adds as much as a point for this log.".into(),
            size => format!("Beyond {}, space adds under a point.", Value::Size(size)),
        };
        let blocks = vec![Block::Table(table.finish()), Block::Text(enough)];
        Part {
            title: "Also tried".into(),
            blocks: if lines.len() > 1 { blocks } else { Vec::new() },
        }
    }
}

/// Lines of which the first has `mark`.
fn marked<'a>(
    mark: &'static str,
    forecasts: impl Iterator<Item = &'a Forecast>,
) -> impl Iterator<Item = Tried<'a>> {
    (forecasts.enumerate())
        .map(move |(index, forecast)| Tried { mark: if index == 0 { mark } else { "" }, forecast })
}
