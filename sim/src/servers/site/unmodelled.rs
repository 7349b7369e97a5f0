//! What a model leaves out of a site, and what two sites differ in of that.

use cuttle_tracetool::text::escape_terminal;
use cuttle_tracetool::trace::Summary;

/// The limits of a site's model. `logging` is the site that wrote the log.
pub(crate) trait Caveats {
    /// What a simulation of it leaves out, a sentence each.
    fn caveats_beside(&self, logging: &Self, trace: &Summary) -> Vec<String>;

    /// The directives that the model passes over.
    fn unmodelled(&self) -> Vec<Unmodelled>;

    /// A sentence on each part of it that may give URLs other keys or rules than the model does.
    fn blind_spots(&self) -> Vec<String> {
        Vec::new()
    }

    /// Why no log can bear out its model, if none can.
    fn obstacle(&self) -> Option<String> {
        None
    }

    /// The changes that the model knows, but that this log has nothing for.
    fn changes_left_out(&self, _logging: &Self, _trace: &Summary) -> Vec<String> {
        Vec::new()
    }
}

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
        let name = |own: &Unmodelled| escape_terminal(own.name.as_bytes());
        one.iter().filter(counts).filter(is_new).map(name).collect()
    };
    let mut names = [only_in(after, before), only_in(before, after)].concat();
    names.sort_unstable();
    names.dedup();
    (!names.is_empty()).then(|| format!("it differs in what is not modelled: {}", names.join(", ")))
}
