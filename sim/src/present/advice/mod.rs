//! Advice for people. The terminal and the report show the same parts.

mod answer;
mod evidence;
mod part;
mod phrases;

use std::fmt::{self, Formatter};

use crate::advice::Advice;
use part::{Block, Part, closed};

const WIDTH: usize = 100;

impl Advice {
    /// The answer first, and then what it rests on.
    pub(super) fn parts(&self) -> Vec<Part> {
        let parts = [
            self.answer(),
            self.to_paste(),
            self.each_change(),
            self.where_misses_go(),
            self.how_far_to_trust(),
            self.also_tried(),
        ];
        parts.into_iter().filter(|part| !part.blocks.is_empty()).collect()
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (index, Part { title, blocks }) in self.parts().iter().enumerate() {
            writeln!(f, "{}{title}", if index > 0 { "\n" } else { "" })?;
            for (index, block) in blocks.iter().enumerate() {
                let is_table = |block: &Block| matches!(block, Block::Table(_));
                if index > 0 && (is_table(block) || is_table(&blocks[index - 1])) {
                    writeln!(f)?;
                }
                match block {
                    Block::Text(text) => write_paragraph(f, text)?,
                    Block::Warning(text) => {
                        write_paragraph(f, &format!("Warning: {}", closed(text)))?
                    }
                    Block::Table(table) => {
                        table.to_string().lines().try_for_each(|line| writeln!(f, "  {line}"))?;
                    }
                    // Not indented, so that they can be copied as they are.
                    Block::Lines(lines) => writeln!(f, "\n{}\n", lines.join("\n"))?,
                }
            }
        }
        Ok(())
    }
}

/// Writes indented text, broken between words.
fn write_paragraph(f: &mut Formatter<'_>, text: &str) -> fmt::Result {
    let mut line = String::from(" ");
    for word in text.split(' ') {
        if line.len() > 1 && line.len() + word.len() >= WIDTH {
            writeln!(f, "{line}")?;
            line.truncate(1);
        }
        line.extend([" ", word]);
    }
    writeln!(f, "{line}")
}
