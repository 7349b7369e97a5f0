//! What a field's name suggests, where it is a known one with something in front.

use crate::parse::fields::roles::{Claim, NAMES, Role, claim_of, simplify};

/// What log shippers put before the names of a record's own fields.
const ENVELOPES: &str = "_source fields @fields jsonPayload json message attributes properties data log record result \
     nginx access";

const OF_REQUEST: &[Role] =
    &[Role::Url, Role::Path, Role::Query, Role::Host, Role::Method, Role::Range, Role::Client];
const OF_REPLY: &[Role] = &[Role::Size, Role::Status, Role::Tag, Role::Hit, Role::ContentType];

/// The words that put a field on one side of the exchange, and the roles that it can have there.
/// So `req.host` is the host, but `req.size` is not the size.
const SIDES: [(&str, &[Role]); 2] = [
    ("httprequest request req http", OF_REQUEST),
    ("httpresponse response resp res reply", OF_REPLY),
];

/// The name without those of the shippers' objects around its record.
pub(in crate::parse) fn without_envelopes(mut name: &str) -> &str {
    let is_envelope = |outer: &str| ENVELOPES.split(' ').any(|envelope| envelope == outer);
    while let Some((_, inner)) = name.split_once('.').filter(|(outer, _)| is_envelope(outer)) {
        name = inner;
    }
    name
}

/// The claim of a name in any format. The more there is in front of it, the weaker.
pub(super) fn usual_claim(name: &str) -> Option<Claim> {
    let weaker = |by: u8| move |claim: Claim| Claim { rank: claim.rank + by, ..claim };
    let inner = simplify(without_envelopes(name));
    let on_side = |&(words, roles): &(&str, &[Role])| {
        let rests = words.split(' ').filter_map(|word| inner.strip_prefix(word.as_bytes()));
        rests.filter_map(|rest| claim_of(NAMES, rest)).find(|claim| roles.contains(&claim.role))
    };
    claim_of(NAMES, &simplify(name))
        .or_else(|| claim_of(NAMES, &inner).map(weaker(50)))
        .or_else(|| SIDES.iter().find_map(on_side).map(weaker(100)))
}
