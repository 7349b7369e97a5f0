//! The list of formats.

use std::io::{self, Write};

use crate::convert::Format;
use serde_json::{Value, json};

pub fn print(as_json: bool, as_markdown: bool, out: &mut dyn Write) -> io::Result<()> {
    if as_json {
        let describe =
            |f: Format| json!({"name": f.name(), "about": f.about(), "sample": f.sample()});
        return writeln!(out, "{:#}", Format::all().map(describe).collect::<Value>());
    }
    if as_markdown {
        writeln!(out, "| `--format` | reads |\n|---|---|")?;
        return Format::all()
            .try_for_each(|format| writeln!(out, "| `{}` | {} |", format.name(), format.about()));
    }
    for format in Format::all() {
        writeln!(out, "{:<15} {}", format.name(), format.about())?;
        format.sample().lines().try_for_each(|line| writeln!(out, "    {line}"))?;
        writeln!(out)?;
    }
    Ok(())
}
