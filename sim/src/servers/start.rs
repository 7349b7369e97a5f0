//! The state in which a model starts.

/// What the model of a server holds when the log begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum CacheStart {
    /// Warm if the log's tags show that the real cache was, and else cold
    #[default]
    Auto,
    /// Nothing
    Cold,
    /// What it would have held, even if the hits on unfetched URLs seem to have another cause
    Warm,
}
