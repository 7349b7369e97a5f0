//! The online policies by name. `run` checks the names and defaults against `sim`.

use cuttle_core::policy::*;

use crate::parameters::Parameters;
use crate::status::{Result, Status};

/// Something that needs a policy, whatever its type.
pub(crate) trait PolicyUser {
    type Output;
    fn with<P: Policy + 'static>(self, policy: P) -> Result<Self::Output>;
}

/// Gives `user` the policy that `text` describes.
pub(crate) fn with_named<U: PolicyUser>(text: &str, user: U) -> Result<U::Output> {
    let (name, given) = Parameters::split(text);
    let costs = [("one", Cost::One), ("packets", Cost::Packets), ("latency", Cost::Latency)];
    let cost = || given.choice("cost", &costs);
    let seed = || given.number("seed", 0, 0..=u64::MAX);
    let allow_int_keys = || given.choice("keys", &[("int", ())]);

    macro_rules! give {
        ($policy:expr) => {{
            let policy = $policy;
            given.finish()?;
            user.with(policy)
        }};
    }
    macro_rules! give_with_keys {
        ($policy:ident, $argument:expr) => {
            if given.choice("keys", &[("f64", false), ("int", true)])? {
                give!($policy::<Fixed>::new($argument))
            } else {
                give!($policy::<f64>::new($argument))
            }
        };
    }

    match name {
        "lru" => give!(allow_int_keys().map(|()| <Lru>::new())?),
        "fifo" => give!(<Fifo>::new()),
        "gds" => give_with_keys!(Gds, cost()?),
        "gdsf" => give_with_keys!(Gdsf, cost()?),
        "gdsf-sharp" => {
            let exponent = |key, default| given.number(key, default, 0.0..=16.0);
            give!(<GdsfSharp>::new(cost()?, exponent("lambda", 2.0)?, exponent("delta", 0.9)?))
        }
        "lfuda" => give_with_keys!(Lfuda, cost()?),
        "rasm" => give_with_keys!(Rasm, given.size("threshold", 2 << 20)?),
        "rasm-auto" => give!(<RasmAuto>::new()),
        "cuttle" => give!(<Cuttle>::new(given.number("lean", 0.0, -1.0..=1.0)?)),
        "hlru" => {
            allow_int_keys()?;
            let histories = [("drop", History::Drop), ("keep", History::Keep)];
            let history = given.choice("history", &histories)?;
            match given.number("h", 2, 1..=8)? {
                h @ ..=2 => give!(Hlru::<1>::new(h, history)),
                h => give!(Hlru::<7>::new(h, history)),
            }
        }
        "clock" => give!(<Clock>::new()),
        "sieve" => give!(<Sieve>::new()),
        "s3fifo" => give!(<S3Fifo>::new(
            given.percent("small", 10)?,
            given.number("promote", 2, 1..=3)?,
            given.choice("large", &[("refuse", Large::Refuse), ("store", Large::Store)])?,
        )),
        "arc" => {
            give!(<Arc>::new(
                given.choice("step", &[("byte", Step::Byte), ("object", Step::Object)])?
            ))
        }
        "slru" => give!(<Slru>::new(given.percent("protected", 80)?)),
        "2q" => give!(<TwoQ>::new(given.percent("in", 25)?, given.percent("out", 50)?)),
        "w-tinylfu" => give!(<WTinyLfu>::new(given.percent("window", 1)?)),
        "lhd" => give!(Lhd::new(seed()?)),
        "lfu" => give!(<Lfu>::new()),
        "mfu" => give!(<Mfu>::new()),
        "size" => give!(<Size>::new()),
        "random" => give!(Random::new(seed()?)),
        _ => Err(Status::UnknownPolicy),
    }
}
