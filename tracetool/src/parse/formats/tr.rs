//! The text traces of cache research: `time id size`, and perhaps more numbers.

use crate::parse::fields::catalog::Format;
use crate::parse::fields::roles::Role;
use crate::parse::guess::{Reading, Survey, Wishes, times};
use crate::parse::record::Record;
use crate::parse::record::values::{is_bare_address, is_method, is_status};
use crate::parse::scan::number::{Grouping, Number};
use crate::parse::scan::time::Clock;
use crate::parse::scan::token::{self, decimal, field, lines, word, words};

#[inline]
pub(crate) fn parse<'a>(line: &'a [u8], clock: &Clock) -> Option<Record<'a>> {
    let (rest, time) = field(decimal, line).ok()?;
    let (rest, id) = field(word, rest).ok()?;
    let (rest, size) = field(token::size, rest).ok()?;
    let is_number = |word: &[u8]| {
        Number::parse(word.strip_prefix(b"-").unwrap_or(word), Grouping::None).is_some()
    };
    let time_ms =
        clock.count(Number { whole: time.whole, billionths: time.thousandths * 1_000_000 })?;
    (rest.is_empty() || words(rest).all(is_number)).then(|| Record {
        time_ms,
        url: id.into(),
        size,
        ..Record::default()
    })
}

/// Finds the unit of the times. Unless the format `is_asked` for, three numbers that are more likely
/// something else are refused.
pub(crate) fn find(
    sample: &[u8],
    is_asked: bool,
    wishes: &Wishes,
) -> Result<(Clock, Reading), String> {
    let (mut survey, mut reading) = (Survey::default(), Reading::new(Format::Tr.row(), "none"));
    for (at, role) in [Role::Time, Role::Id, Role::Size].into_iter().enumerate() {
        survey.add((at + 1).to_string(), false);
        reading.add_field(role, &(at + 1).to_string());
    }
    let rows =
        lines(sample).map(<[u8]>::trim_ascii).filter(|line| parse(line, &Clock::UTC).is_some());
    for line in Survey::spread(rows.collect()) {
        survey.start_row();
        words(line).enumerate().for_each(|(at, value)| survey.set(at, value));
    }
    let [time, id, size] = &survey.columns[..] else { return Ok((Clock::UTC, reading)) };
    let doubt = if id.mostly(90, |value| is_method(value) || is_bare_address(value)) {
        Some("the second field holds methods or addresses")
    } else if survey.rows >= 20 && size.mostly(100, is_status) && size.distinct().len() > 1 {
        Some("the third field holds statuses")
    } else if times::is_jumbled(time) && survey.rows >= 20 && !times::is_evident_count(time) {
        Some("the first field goes up and down")
    } else {
        None
    };
    if let Some(doubt) = doubt.filter(|_| !is_asked) {
        return Err(format!(
            "it looks like lines of time, id and size, but {doubt}; give --format tr, or the fields as in --columns id=1,size=2"
        ));
    }
    let mut clock = Clock { pattern: None, ..wishes.clock.clone() };
    if !time.is_empty() {
        times::settle(time, None, &mut clock, &mut reading)?;
    }
    Ok((clock, reading))
}
