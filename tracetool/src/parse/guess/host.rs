//! Whether a field of host names holds the sites or the clients.

use std::collections::HashMap;

use super::survey::{Column, Survey};
use crate::parse::record::values::{is_absent, is_address};

/// The fields that a common log has between its client and its time.
const AFTER_CLIENT: [&[u8]; 6] =
    [b"logname", b"ident", b"identd", b"rfc931", b"authuser", b"identity"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Holds {
    /// Paths differ from one value to the next.
    Sites,
    /// Nothing says otherwise.
    LikelySites,
    /// A few names, under which each path is the same object.
    Aliases,
    Clients,
    Either,
}

/// A row that is a whole reply to a GET.
pub(super) struct Reply {
    pub key: Vec<u8>,
    pub size: u64,
}

pub(super) fn judge(
    host: &Column,
    client: Option<&Column>,
    survey: &Survey,
    replies: &[Option<Reply>],
) -> Holds {
    let (names, filled) = (host.distinct(), host.filled().count());
    let Shared { alike, unlike } = shared_paths(host, replies);
    let is_crowd = names.len() > 10 && 5 * names.len() > filled;
    if let Some(client) = client {
        let same = host.values.iter().zip(&client.values).filter(|(a, b)| a == b && !is_absent(a));
        return match unlike > alike {
            true => Holds::Sites,
            false if 2 * same.count() > filled && names.len() > 1 => Holds::Clients,
            false if alike >= 3 && unlike == 0 && is_crowd => Holds::Clients,
            false if alike >= 3 && unlike == 0 => Holds::Aliases,
            false => Holds::LikelySites,
        };
    }
    let addresses = names.iter().filter(|name| is_address(name)).count();
    let is_common_log = survey.columns.iter().any(|column| AFTER_CLIENT.contains(&&*column.simple));
    let is_same_site = alike >= 2 && alike >= 4 * unlike;
    if unlike > alike {
        Holds::Sites
    } else if is_common_log
        || addresses >= 2 && 5 * addresses >= names.len()
        || is_same_site && names.len() > 4
    {
        Holds::Clients
    } else if is_same_site {
        Holds::Aliases
    } else if is_crowd {
        Holds::Either
    } else {
        Holds::LikelySites
    }
}

/// How many paths occur under several hosts, with one size and with several.
struct Shared {
    alike: usize,
    unlike: usize,
}

fn shared_paths(host: &Column, replies: &[Option<Reply>]) -> Shared {
    let mut first = HashMap::new();
    let mut is_alike = HashMap::new();
    for (name, reply) in host.values.iter().zip(replies) {
        let Some(Reply { key: ref path, size }) = *reply else { continue };
        let (first_name, first_size) = *first.entry(path).or_insert((name, size));
        if name != first_name {
            is_alike.entry(path).or_insert(size.abs_diff(first_size) <= 16 + size / 100);
        }
    }
    let alike = is_alike.values().filter(|&&is_alike| is_alike).count();
    Shared { alike, unlike: is_alike.len() - alike }
}
