//! Squid's logformat codes: what each looks like, and what it is good for.

use super::{Meaning, Shape};
use crate::parse::fields::roles::{Claim, Role};

/// Codes that give a field of the record. Among those of one role, the best comes first.
const VALUES: [(&str, Role, Shape); 24] = [
    (">ru", Role::Url, Shape::Word),
    ("ru", Role::Url, Shape::Word),
    ("<ru", Role::Url, Shape::Word),
    (">rp", Role::Path, Shape::Word),
    ("rp", Role::Path, Shape::Word),
    ("<rp", Role::Path, Shape::Word),
    (">rd", Role::Host, Shape::Word),
    ("<rd", Role::Host, Shape::Word),
    ("rm", Role::Method, Shape::Word),
    (">rm", Role::Method, Shape::Word),
    ("<rm", Role::Method, Shape::Word),
    (">Hs", Role::Status, Shape::Integer),
    ("Hs", Role::Status, Shape::Integer),
    ("<Hs", Role::Status, Shape::Integer),
    ("<st", Role::Size, Shape::Integer),
    ("<sS", Role::Size, Shape::Integer),
    ("<sH", Role::Size, Shape::Integer),
    ("st", Role::Size, Shape::Integer),
    ("<bs", Role::Size, Shape::Integer),
    ("Ss", Role::Tag, Shape::Tag),
    ("tr", Role::ElapsedMs, Shape::Decimal),
    ("<tt", Role::ElapsedMs, Shape::Decimal),
    ("<pt", Role::ElapsedMs, Shape::Decimal),
    ("mt", Role::ContentType, Shape::Word),
];

/// Codes that only have to be passed over, or whose meaning depends on their argument.
const OTHERS: [(&str, Shape); 5] = [
    (
        "ts tu >p <p >lp <lp lp >rP <rP >st >sh <sh sn master_xaction request_attempts",
        Shape::Integer,
    ),
    ("tS dt busy_time", Shape::Decimal),
    ("Sh", Shape::Tag),
    (
        ">a >A <a <A la >la <la oa >eui >qos <qos >nfmark <nfmark >handshake rv >rv <rv >rs <rs \
         rG >v <v err_code err_detail",
        Shape::Word,
    ),
    ("tl tg un ul ui ue us credentials et ea note >h >ha <h byte", Shape::Text),
];

/// The longest code that `text` starts with. Nothing marks where a code ends.
pub(super) fn lookup(text: &str) -> Option<(&'static str, Meaning, Shape)> {
    let values = (VALUES.into_iter().zip(0..))
        .map(|((code, role, shape), rank)| (code, Meaning::Value(Claim { role, rank }), shape));
    let others = OTHERS.into_iter().flat_map(|(codes, shape)| {
        codes.split(' ').map(move |code| (code, Meaning::Unused, shape.clone()))
    });
    values
        .chain(others)
        .filter(|(code, ..)| text.starts_with(code))
        .max_by_key(|(code, ..)| code.len())
}

/// The meaning of a header code with its argument. A header ranks below the codes.
pub(super) fn header_meaning(code: &str, argument: Option<&str>) -> Meaning {
    let reply_roles = [
        (Role::ContentType, "Content-Type"),
        (Role::Size, "Content-Length"),
        (Role::Range, "Content-Range"),
    ];
    let role = match (code, argument) {
        ("<h", None) => Some(Role::ReplyHeaders),
        ("<h", Some(header)) => (Role::HEADERS.into_iter().chain(reply_roles))
            .find_map(|(role, name)| header.eq_ignore_ascii_case(name).then_some(role)),
        (_, Some(header)) => [(Role::Host, "Host"), (Role::Range, "Range")]
            .into_iter()
            .find_map(|(role, name)| header.eq_ignore_ascii_case(name).then_some(role)),
        (_, None) => None,
    };
    role.map_or(Meaning::Unused, |role| Meaning::Value(Claim { role, rank: u8::MAX }))
}
