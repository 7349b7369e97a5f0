//! Undoes compression, which is told by content and never by name.

use std::io::{self, BufRead, BufReader, Read};

use super::{Bytes, peek};

/// Log rotation sometimes compresses a file that is compressed already.
const MAX_LAYERS: usize = 3;
/// The most memory that an archive may ask for to be unpacked, as a power of two: 1 GiB.
const MAX_WINDOW_LOG: u32 = 30;

type Buffered = BufReader<Bytes>;

/// The plain bytes of a source. An archive that is cut or damaged fails when it is read.
pub(crate) fn decompress(mut source: Bytes) -> io::Result<Bytes> {
    for _ in 0..MAX_LAYERS {
        let (head, whole) = peek(source)?;
        let buffered = |source| BufReader::with_capacity(64 << 10, source);
        source = match head[..] {
            [0x1f, 0x8b, 8, ..] => named("gzip", GzipMembers::new(buffered(whole))),
            // A skippable frame comes first in the output of pzstd.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                let mut decoder = zstd::Decoder::with_buffer(buffered(whole))?;
                decoder.window_log_max(MAX_WINDOW_LOG)?;
                named("zstd", decoder)
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                use liblzma::stream::{CONCATENATED, Stream};
                let stream = Stream::new_stream_decoder(1 << MAX_WINDOW_LOG, CONCATENATED)?;
                named("xz", liblzma::bufread::XzDecoder::new_stream(buffered(whole), stream))
            }
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => {
                named("bzip2", bzip2::bufread::MultiBzDecoder::new(buffered(whole)))
            }
            _ => return refuse_bundle(&head).map(|()| whole),
        };
    }
    Ok(source)
}

/// The logs in a bundle would be read back to back, out of order and with its headers between.
fn refuse_bundle(head: &[u8]) -> io::Result<()> {
    let kind = match head {
        [b'P', b'K', 3, 4, ..] => "zip archive or a spreadsheet; unpack it, or save it as CSV",
        _ if matches!(head.get(257..263), Some(b"ustar\0" | b"ustar ")) => {
            "tar archive; unpack it and give the folder"
        }
        _ => return Ok(()),
    };
    Err(io::Error::new(io::ErrorKind::InvalidData, format!("it is a {kind}")))
}

fn named(name: &'static str, decoder: impl Read + Send + 'static) -> Bytes {
    Box::new(Named { name, decoder })
}

/// Says in a decoder's errors which archive is at fault.
struct Named<R> {
    name: &'static str,
    decoder: R,
}

impl<R: Read> Read for Named<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| {
            if error.raw_os_error().is_some() {
                return error;
            }
            let message = format!("the {} archive is cut short or damaged ({error})", self.name);
            io::Error::new(io::ErrorKind::InvalidData, message)
        })
    }
}

/// Reads gzip members in turn. Like `gzip`, and unlike flate2, it allows zeros after a member.
struct GzipMembers(Option<flate2::bufread::GzDecoder<Buffered>>);

impl GzipMembers {
    fn new(source: Buffered) -> Self {
        Self(Some(flate2::bufread::GzDecoder::new(source)))
    }
}

impl Read for GzipMembers {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let len = member.read(buffer)?;
            if len > 0 || buffer.is_empty() {
                return Ok(len);
            }
            let has_more = skip_zeros(member.get_mut())?;
            if let Some(finished) = self.0.take().filter(|_| has_more) {
                *self = Self::new(finished.into_inner());
            }
        }
        Ok(0)
    }
}

/// Tells whether anything comes after the zeros.
fn skip_zeros(source: &mut Buffered) -> io::Result<bool> {
    loop {
        let available = source.fill_buf()?;
        match available.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!available.is_empty()),
            zeros => source.consume(zeros),
        }
    }
}
