//! What two configurations differ in that their model does not follow.

use cuttle_tracetool::text::escape_terminal;

/// A directive or option that a model passes over.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Unmodelled {
    pub name: String,
    /// Equal for those that mean the same.
    pub text: String,
    /// Whether it is known to move hits. Any other may.
    pub bears_on_hits: bool,
}

/// Why the gain of one configuration over another is unknown, if it is. `is_alike` is whether the
/// model finds no difference between them.
pub(crate) fn difference(
    before: &[Unmodelled],
    after: &[Unmodelled],
    is_alike: bool,
) -> Option<String> {
    let only_in = |one: &[Unmodelled], other: &[Unmodelled]| -> Vec<String> {
        let is_new = |own: &&Unmodelled| other.iter().all(|its| its.text != own.text);
        let counts = |own: &&Unmodelled| is_alike || own.bears_on_hits;
        one.iter()
            .filter(counts)
            .filter(is_new)
            .map(|own| escape_terminal(own.name.as_bytes()))
            .collect()
    };
    let mut names = [only_in(after, before), only_in(before, after)].concat();
    names.sort_unstable();
    names.dedup();
    (!names.is_empty()).then(|| format!("it differs in what is not modelled: {}", names.join(", ")))
}
