//! Every policy that has a name.

use cuttle_core::policy::*;

use super::Site;
use super::parameters::Kind::{Choice, Real, Whole};
use super::parameters::{Kind, Parameter, Values};
use crate::replay::Tier;
use crate::replay::bounds::{Belady, BeladySize};
use crate::replay::dense::{BatchQueue as Queue, Ring};

type Build = fn(&Values, &Site) -> Box<dyn Tier>;

/// A policy's name, with the parameters that it takes.
#[derive(Debug)]
#[non_exhaustive]
pub struct Family {
    /// The name.
    pub name: &'static str,
    /// What it evicts, in a line.
    pub summary: &'static str,
    /// Its own parameters.
    pub parameters: &'static [Parameter],
    /// Whether it needs to know the future.
    pub offline: bool,
    pub(super) build: Option<Build>,
}

/// All named policies.
pub fn families() -> &'static [Family] {
    FAMILIES
}

pub(super) const MAIN: &[&str] =
    &["lru", "fifo", "lfuda", "gdsf", "gdsf-sharp", "rasm", "hlru", "s3fifo", "cuttle"];

const fn online(
    name: &'static str,
    summary: &'static str,
    parameters: &'static [Parameter],
    build: Build,
) -> Family {
    Family { name, summary, parameters, offline: false, build: Some(build) }
}

const fn offline(
    name: &'static str,
    summary: &'static str,
    parameters: &'static [Parameter],
    build: Option<Build>,
) -> Family {
    Family { name, summary, parameters, offline: true, build }
}

const fn percent(key: &'static str, default: &'static str, help: &'static str) -> Parameter {
    Parameter::new(key, default, Whole(0..=100), help)
}

const COST: Parameter = Parameter::new(
    "cost",
    "one",
    Choice(&["one", "packets", "latency"]),
    "c: 1, 2 + S/536, or the fetch time",
);
const KEYS: Parameter = Parameter::optional(
    "keys",
    Choice(&["f64", "int"]),
    "int computes keys without floating point",
);
const INT_KEYS: Parameter =
    Parameter::optional("keys", Choice(&["int"]), "its keys are integers in any case");
const SEED: Parameter = Parameter::new("seed", "0", Whole(0..=u64::MAX), "fixes the random draws");
const LAMBDA: Parameter =
    Parameter::new("lambda", "2", Real(0.0..=16.0), "the weight of frequency");
const DELTA: Parameter = Parameter::new("delta", "0.9", Real(0.0..=16.0), "the weight of size");
const LEAN: Parameter =
    Parameter::new("lean", "0", Real(-1.0..=1.0), "toward hits at -1, and bytes at 1");
const THRESHOLD: Parameter =
    Parameter::new("threshold", "2MiB", Kind::Size, "the size from which objects are large");
const H: Parameter = Parameter::new("h", "2", Whole(1..=8), "how many requests to look back");
const HISTORY: Parameter = Parameter::new(
    "history",
    "drop",
    Choice(&["drop", "keep"]),
    "keep outlasts eviction, as in LRU-K",
);
const SMALL: Parameter = percent("small", "10", "the small queue, in percent of the capacity");
const PROMOTE: Parameter =
    Parameter::new("promote", "2", Whole(1..=3), "the hits that earn the main queue");
const LARGE: Parameter = Parameter::new(
    "large",
    "refuse",
    Choice(&["refuse", "store"]),
    "objects larger than the small queue",
);
const STEP: Parameter = Parameter::new(
    "step",
    "byte",
    Choice(&["byte", "object"]),
    "the unit by which a ghost hit moves the balance",
);
const PROTECTED: Parameter =
    percent("protected", "80", "the protected segment, in percent of the capacity");
const A1_IN: Parameter = percent("in", "25", "the newcomers' queue, in percent of the capacity");
const A1_OUT: Parameter = percent("out", "50", "the ghosts' queue, in percent of the capacity");
const WINDOW: Parameter = percent("window", "1", "the window, in percent of the capacity");

/// Builds a GreedyDual policy with the key type that was asked for.
macro_rules! with_keys {
    ($policy:ident, $values:ident, $site:ident, $argument:expr) => {
        if $values.is("keys", "int") {
            $site.cache($policy::<Fixed, Queue>::new($argument))
        } else {
            $site.cache($policy::<f64, Queue>::new($argument))
        }
    };
}

#[rustfmt::skip]
static FAMILIES: &[Family] = &[
    online("lru", "least recently used", &[INT_KEYS], |_, site| site.cache(Lru::<Ring>::new())),
    online("fifo", "first in, first out", &[], |_, site| site.cache(Fifo::<Ring>::new())),
    online("infinite", "never evicts, whatever the size", &[], |_, site| site.cache(Fifo::<Ring>::new())),
    online("gds", "GreedyDual-Size: L + c/S", &[COST, KEYS], |v, site| with_keys!(Gds, v, site, cost(v))),
    online("gdsf", "GreedyDual-Size-Frequency: L + cF/S", &[COST, KEYS], |v, site| with_keys!(Gdsf, v, site, cost(v))),
    online("gdsf-sharp", "GDSF#: L + c F^lambda / S^delta", &[COST, LAMBDA, DELTA], gdsf_sharp),
    online("lfuda", "LFU with dynamic aging: L + cF", &[COST, KEYS], |v, site| with_keys!(Lfuda, v, site, cost(v))),
    online("rasm", "L + F/S for small objects, L + (F - 1) for large", &[THRESHOLD, KEYS], |v, site| with_keys!(Rasm, v, site, v.whole("threshold"))),
    online("rasm-auto", "RASM that moves its threshold by itself", &[], |_, site| site.cache(<RasmAuto<Queue>>::new())),
    online("cuttle", "for both ratios at once: remembers victims, and learns what returns", &[LEAN], |v, site| site.cache(Cuttle::<Queue>::new(v.real("lean")))),
    online("hlru", "history LRU: the time of the h-th most recent request", &[H, HISTORY, INT_KEYS], hlru),
    online("clock", "FIFO with a second round for objects that were hit", &[], |_, site| site.cache(Clock::<Ring>::new())),
    online("sieve", "CLOCK in which survivors keep their place", &[], |_, site| site.cache(Sieve::<Ring>::new())),
    online("s3fifo", "a small FIFO, a main FIFO and ghosts", &[SMALL, PROMOTE, LARGE], s3fifo),
    online("arc", "balances objects seen once against those seen again", &[STEP], arc),
    online("slru", "LRU with a protected segment", &[PROTECTED], |v, site| site.cache(Slru::<Ring>::new(byte(v, "protected")))),
    online("2q", "a FIFO for newcomers, and LRU for those that return", &[A1_IN, A1_OUT], |v, site| site.cache(TwoQ::<Ring>::new(byte(v, "in"), byte(v, "out")))),
    online("w-tinylfu", "an LRU window, then SLRU for the more popular", &[WINDOW], |v, site| site.cache(WTinyLfu::<Ring>::new(byte(v, "window")))),
    online("lhd", "least learnt hit density, among 64 drawn", &[SEED], |v, site| site.cache(Lhd::new(v.whole("seed")))),
    online("lfu", "least frequently used", &[], |_, site| site.cache(Lfu::<Queue>::new())),
    online("mfu", "most frequently used", &[], |_, site| site.cache(Mfu::<Queue>::new())),
    online("size", "the largest first", &[], |_, site| site.cache(Size::<Queue>::new())),
    online("random", "any object, with equal chance", &[SEED], |v, site| site.cache(Random::new(v.whole("seed")))),
    offline("belady", "the farthest next request", &[], Some(|_, site| site.cache(Belady::policy(&site.next_use)))),
    offline("belady-size", "the largest size x wait, among 128 drawn", &[SEED], Some(|v, site| site.cache(BeladySize::new(&site.next_use, v.whole("seed"))))),
    offline("pfoo", "PFOO-L: upper bounds on hits and on bytes, each by itself", &[], None),
];

fn byte(values: &Values, key: &str) -> u8 {
    values.whole(key) as u8
}

fn cost(values: &Values) -> Cost {
    if values.is("cost", "packets") {
        Cost::Packets
    } else if values.is("cost", "latency") {
        Cost::Latency
    } else {
        Cost::One
    }
}

fn gdsf_sharp(values: &Values, site: &Site) -> Box<dyn Tier> {
    site.cache(GdsfSharp::<Queue>::new(cost(values), values.real("lambda"), values.real("delta")))
}

fn hlru(values: &Values, site: &Site) -> Box<dyn Tier> {
    let history = if values.is("history", "keep") { History::Keep } else { History::Drop };
    match values.whole("h") as usize {
        h @ ..=2 => site.cache(Hlru::<1, Queue>::new(h, history)),
        h @ ..=4 => site.cache(Hlru::<3, Queue>::new(h, history)),
        h => site.cache(Hlru::<7, Queue>::new(h, history)),
    }
}

fn s3fifo(values: &Values, site: &Site) -> Box<dyn Tier> {
    let large = if values.is("large", "store") { Large::Store } else { Large::Refuse };
    site.cache(S3Fifo::<Ring>::new(byte(values, "small"), byte(values, "promote"), large))
}

fn arc(values: &Values, site: &Site) -> Box<dyn Tier> {
    let step = if values.is("step", "object") { Step::Object } else { Step::Byte };
    site.cache(Arc::<Ring>::new(step))
}
