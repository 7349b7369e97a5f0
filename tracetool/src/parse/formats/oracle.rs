//! libCacheSim's `oracleGeneral` records.

use crate::parse::record::Record;

pub(crate) const RECORD_LEN: usize = 24;

/// One record, as it lies in the file in little-endian order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OracleRecord {
    pub seconds: u32,
    pub id: u64,
    pub size: u32,
    /// The position of the object's next request, counted from 1, or -1.
    pub next_request: i64,
}

impl OracleRecord {
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (seconds, rest) = bytes.split_first_chunk()?;
        let (id, rest) = rest.split_first_chunk()?;
        let (size, next_request) = rest.split_first_chunk()?;
        Some(Self {
            seconds: u32::from_le_bytes(*seconds),
            id: u64::from_le_bytes(*id),
            size: u32::from_le_bytes(*size),
            next_request: i64::from_le_bytes(next_request.try_into().ok()?),
        })
    }

    pub fn to_bytes(self) -> [u8; RECORD_LEN] {
        let mut bytes = [0; RECORD_LEN];
        bytes[..4].copy_from_slice(&self.seconds.to_le_bytes());
        bytes[4..12].copy_from_slice(&self.id.to_le_bytes());
        bytes[12..16].copy_from_slice(&self.size.to_le_bytes());
        bytes[16..].copy_from_slice(&self.next_request.to_le_bytes());
        bytes
    }

    /// Text of any encoding would put the next request absurdly far ahead.
    fn is_plausible(self) -> bool {
        matches!(self.next_request, -2..0x100_0000_0000 | i64::MAX)
    }
}

pub(crate) fn parse(bytes: &[u8]) -> Option<Record<'static>> {
    let record = OracleRecord::from_bytes(bytes).filter(|record| record.is_plausible())?;
    Some(Record {
        time_ms: i64::from(record.seconds) * 1000,
        url: itoa::Buffer::new().format(record.id).as_bytes().to_vec().into(),
        size: Some(record.size.into()),
        ..Record::default()
    })
}

/// Whether a file that starts with `head` holds such records. The format has no mark of its own.
pub(crate) fn is_start_of_file(head: &[u8]) -> bool {
    let mut records = head.chunks_exact(RECORD_LEN).filter_map(OracleRecord::from_bytes);
    let sized = records.clone().filter(|record| record.size > 0).count();
    2 * sized > head.len() / RECORD_LEN && records.all(OracleRecord::is_plausible)
}
