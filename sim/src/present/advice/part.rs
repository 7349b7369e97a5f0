//! What advice is made of, whatever it is shown on.

use crate::present::table::Table;

/// Some blocks under a heading.
pub(in crate::present) struct Part {
    pub title: String,
    pub blocks: Vec<Block>,
}

pub(in crate::present) enum Block {
    Text(String),
    /// A sentence without its capital and its full stop.
    Warning(String),
    Table(Table),
    /// Lines of a configuration.
    Lines(Vec<String>),
}

/// A sentence with its full stop, unless it leads on to something.
pub(super) fn closed(sentence: &str) -> String {
    format!("{sentence}{}", if sentence.ends_with(':') { "" } else { "." })
}

#[cfg(feature = "charts")]
impl maud::Render for Block {
    fn render(&self) -> maud::Markup {
        use crate::present::words::plain;
        match self {
            Self::Text(text) => maud::html! { p { (text) } },
            Self::Warning(text) => maud::html! { p.warning { "Take care: " (closed(text)) } },
            Self::Table(table) => table.render(),
            Self::Lines(lines) => maud::html! {
                pre { @for line in lines { (plain(line)) "\n" } }
            },
        }
    }
}
