//! Writes a synthetic request as Squid would log it.

use std::io::{self, Write};

use jiff::Timestamp;
use jiff::fmt::rfc2822::DateTimePrinter;

use crate::trace::{ContentClass, Request};

pub(super) fn write_line(request: &Request, out: &mut Vec<u8>) -> io::Result<()> {
    let Request { time_ms, id, size, .. } = *request;
    let (extension, content_type) = match request.class {
        ContentClass::Html => ("html", "text/html"),
        ContentClass::Gif => ("gif", "image/gif"),
        ContentClass::Jpeg => ("jpg", "image/jpeg"),
        ContentClass::Other => ("bin", "application/octet-stream"),
    };
    write!(
        out,
        "{}.{:03} {:6} 192.0.2.1 TCP_MISS/200 {size} GET http://www{}.example/objects/{id}.{extension} \
         - HIER_DIRECT/198.51.100.1 {content_type}",
        time_ms / 1000,
        time_ms % 1000,
        request.elapsed_ms.unwrap_or(0),
        request.host.unwrap_or(0),
    )?;
    if let Some(seconds) = request.last_modified {
        // The header blocks of `log_mime_hdrs on`.
        let date = Timestamp::from_second(seconds)
            .and_then(|time| DateTimePrinter::new().timestamp_to_rfc9110_string(&time))
            .map_err(io::Error::other)?;
        write!(out, r" [] [HTTP/1.1 200 OK\r\nLast-Modified: {date}\r\n\r\n]")?;
    }
    writeln!(out)
}
