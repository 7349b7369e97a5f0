//! One JSON object a line, flat as nginx writes it or nested as OPNsense does.

use std::collections::HashMap;

use serde_json::{Map, Value};

use super::fields::{Claim, FieldChoice, Fields, claims_by_name, simplify};
use super::time::Clock;
use super::{Flaw, Record};

/// The roles of fields, by their simplified paths.
#[derive(Debug)]
pub(crate) struct Names {
    claims: HashMap<Vec<u8>, Claim>,
    clock: Clock,
}

impl Names {
    pub(super) fn new(choices: &[FieldChoice], clock: &Clock) -> Self {
        Self { claims: claims_by_name(choices), clock: clock.clone() }
    }

    pub(super) fn parse(&self, line: &[u8]) -> Result<Record<'static>, Flaw> {
        let mut fields = Fields::default();
        self.collect(object(line).ok_or("is not a JSON object")?, &mut Vec::new(), &mut fields);
        let time_ms = fields.time_ms(&self.clock)?;
        fields.into_record(time_ms)
    }

    /// The recursion is shallow, since serde_json refuses deep nesting.
    fn collect(
        &self,
        object: Map<String, Value>,
        path: &mut Vec<u8>,
        fields: &mut Fields<'static>,
    ) {
        let parent_len = path.len();
        for (name, value) in object {
            path.truncate(parent_len);
            path.extend(simplify(name.as_bytes()));
            if let Value::Object(inner) = value {
                // No known path is this long, and a long one would be hashed for each field in it.
                if path.len() < 256 {
                    self.collect(inner, path, fields);
                }
            } else if let Some(&claim) = self.claims.get(path) {
                let text = match value {
                    Value::String(text) => text,
                    Value::Null => String::new(),
                    other => other.to_string(),
                };
                fields.offer(claim, text.into_bytes().into());
            }
        }
    }
}

/// The object on a line.
pub(super) fn object(line: &[u8]) -> Option<Map<String, Value>> {
    // The objects of an array, written one a line, end in a comma.
    let line = line.strip_suffix(b",").unwrap_or(line);
    if !line.starts_with(b"{") {
        return None;
    }
    serde_json::from_slice(line).or_else(|_| serde_json::from_str(&repair(line))).ok()
}

/// Servers copy bytes into JSON that do not belong there: invalid UTF-8, control characters and
/// nginx's `\xHH`. This turns each into `%HH`.
fn repair(line: &[u8]) -> String {
    let mut text = String::new();
    for chunk in line.utf8_chunks() {
        let mut chars = chunk.valid().chars();
        while let Some(c) = chars.next() {
            match c {
                '\\' => match chars.next() {
                    Some('x') => text.push('%'),
                    escaped => text.extend(['\\'].into_iter().chain(escaped)),
                },
                ..' ' => text.push_str(percent_encoding::percent_encode_byte(c as u8)),
                _ => text.push(c),
            }
        }
        text.extend(chunk.invalid().iter().map(|&b| percent_encoding::percent_encode_byte(b)));
    }
    text
}
