//! What a field can mean, and the names that each meaning goes by.

use std::str::FromStr;

/// What a field means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Time,
    /// The date, where `Time` is only the time of day.
    Day,
    Url,
    RequestLine,
    Path,
    Query,
    Id,
    /// More of an id that is spread over fields.
    SecondId,
    ThirdId,
    Host,
    Port,
    /// It is never read, but shows that a host is something else.
    Client,
    Size,
    /// The length that the reply announced, which shows a download that was cut short.
    ContentLength,
    Method,
    Status,
    /// The cache's verdict, as a word.
    Tag,
    /// The cache's verdict, as a truth value or a count of hits.
    Hit,
    /// A word of the format's own, about how the transaction went.
    Event,
    /// Headers without their names, in HAProxy's braces.
    Captures,
    /// A Range or Content-Range header.
    Range,
    RangeStart,
    RangeEnd,
    /// How many equal requests the line stands for.
    Repeats,
    /// The columns that only an exported trace has.
    Changed,
    Sent,
    Class,
    HostNumber,
    ElapsedMs,
    ElapsedSeconds,
    ElapsedMicros,
    ElapsedNanos,
    /// Nanoseconds by the Elastic Common Schema, but milliseconds where Squid fills it in.
    EventDuration,
    ContentType,
    LastModified,
    Expires,
    CacheControl,
    Date,
    Age,
    /// All reply headers, in the notation of `log_mime_hdrs`.
    ReplyHeaders,
}

impl Role {
    pub const COUNT: usize = Self::ReplyHeaders as usize + 1;

    /// The roles that can name the object, best first.
    pub const KEYS: [Self; 4] = [Self::Url, Self::RequestLine, Self::Path, Self::Id];

    /// The roles that are one reply header, with its name.
    pub const HEADERS: [(Self, &str); 5] = [
        (Self::LastModified, "Last-Modified"),
        (Self::Expires, "Expires"),
        (Self::CacheControl, "Cache-Control"),
        (Self::Date, "Date"),
        (Self::Age, "Age"),
    ];

    /// What messages and `--columns` call the role.
    pub fn name(self) -> &'static str {
        let usual = NAMES.iter().find(|(role, _)| *role == self);
        usual.and_then(|(_, names)| names.split(' ').next()).unwrap_or(match self {
            Self::SecondId | Self::ThirdId => "object",
            Self::Port => "port",
            Self::Event => "outcome",
            Self::Repeats => "repeats",
            Self::Changed => "changed",
            Self::Sent => "sent",
            Self::Class => "class",
            Self::HostNumber => "host_number",
            _ => "headers",
        })
    }

    /// Whether a field in one role leaves no place for a field in the other.
    pub fn rivals(self, other: Self) -> bool {
        self == other || Self::KEYS.contains(&self) && Self::KEYS.contains(&other)
    }
}

/// Roles, each with the names of its fields, best first and parted by spaces.
pub(crate) type Names = &'static [(Role, &'static str)];

/// The names that mean the same in any format. The first is also the role's name in `--columns`.
pub(crate) const NAMES: Names = &[
    (
        Role::Time,
        "time msec timestamp ts time_iso8601 time_local datetime time_ms timestamp_ms time_us \
         timestamp_us time_ns timestamp_ns unix_time unix_timestamp epoch clock_time start_time \
         event_time access_time log_time time_generated time_utc date",
    ),
    (Role::Day, "day"),
    (
        Role::Url,
        "url url.original url.full request_uri request_url http.url cs-uri http.request.uri",
    ),
    (Role::RequestLine, "request request_line"),
    (Role::Path, "path uri url.path request.path uri_path uri_stem cs-uri-stem cs-uri-path"),
    (Role::Query, "query args query_string url.query uri_query cs-uri-query qs"),
    (
        Role::Id,
        "object obj_id object_id key cache_key object_key object_name content_id item_id file_id \
         file_name file id obj lbn",
    ),
    (
        Role::Host,
        "host http_host vhost server_name url.domain request.host cs-host host_header authority \
         virtual_host server.address ssl_server_name",
    ),
    (
        Role::Client,
        "client remote_addr client_ip c-ip ip remote_ip remote_host remote_address client_addr \
         client_address ip_address src_ip source.ip id.orig_h remote",
    ),
    (
        Role::Size,
        "size obj_size object_size size_bytes body_bytes_sent bytes_sent bytes http.response.bytes \
         http.response.body.bytes response_size response_bytes response_body_size response_length \
         sc-bytes sent_bytes bytes_out body_bytes resp_bytes reply_size content_size file_size \
         value_size bytes_transferred http.response.written response_body_len body_size \
         content_length length",
    ),
    (Role::ContentLength, "reply_length sent_http_content_length"),
    (Role::Method, "method request_method http.request.method http_method cs-method verb"),
    (
        Role::Status,
        "status status_code http_status http.response.status_code http.response.body.status_code \
         response_status response_code sc-status http_status_code http_code http.response.status",
    ),
    (
        Role::Tag,
        "cache_status upstream_cache_status labels.request_status squid.request_status \
         request_status result_code cache_result x_cache sent_http_x_cache x_cache_status \
         sent_http_x_cache_status cf_cache_status s-action handling cache verdict result tag",
    ),
    (Role::Hit, "hit cache_hit is_hit cached from_cache is_cached served_from_cache"),
    (Role::Range, "range http_range cs(Range) content_range sent_http_content_range slice_range"),
    (Role::RangeStart, "range_start sc-range-start"),
    (Role::RangeEnd, "range_end sc-range-end"),
    (Role::ElapsedMs, "elapsed elapsed_ms duration_ms response_time_ms latency_ms"),
    (Role::ElapsedSeconds, "request_time elapsed_seconds"),
    (Role::ElapsedMicros, "elapsed_us duration_us"),
    (Role::ElapsedNanos, "elapsed_ns duration_ns"),
    (Role::EventDuration, "event.duration"),
    (
        Role::ContentType,
        "content_type sent_http_content_type mime_type http.response.mime_type sc-content-type \
         rs(Content-Type) type",
    ),
    (Role::LastModified, "last_modified sent_http_last_modified upstream_http_last_modified"),
    (Role::Expires, "expires sent_http_expires upstream_http_expires"),
    (Role::CacheControl, "cache_control sent_http_cache_control upstream_http_cache_control"),
];

/// A byte of a name as it counts when names are compared, or `None` for punctuation.
#[inline]
pub(crate) const fn simplify_byte(byte: u8) -> Option<u8> {
    if byte.is_ascii_alphanumeric() || !byte.is_ascii() {
        Some(byte.to_ascii_lowercase())
    } else {
        None
    }
}

/// Reduces a name to its lower-case letters and digits, so that `Object ID` is `object_id`.
pub(crate) fn simplify(name: impl AsRef<[u8]>) -> Vec<u8> {
    name.as_ref().iter().copied().filter_map(simplify_byte).collect()
}

/// A field's role, and its rank among the fields that could have that role. Lower is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Claim {
    pub role: Role,
    pub rank: u8,
}

/// Each name with its claim.
pub(crate) fn claims(names: Names) -> impl Iterator<Item = (&'static str, Claim)> {
    names.iter().flat_map(|&(role, names)| {
        names.split(' ').zip(0..).map(move |(name, rank)| (name, Claim { role, rank }))
    })
}

/// The claim that `names` gives a simplified name.
pub(crate) fn claim_of(names: Names, simple: &[u8]) -> Option<Claim> {
    let is_same = |name: &str| name.bytes().filter_map(simplify_byte).eq(simple.iter().copied());
    claims(names).find_map(|(name, claim)| is_same(name).then_some(claim))
}

/// A user's word on which field has a role: `size=bytes_out`, `size=3` or `host=none`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct FieldChoice {
    pub(crate) role: Role,
    pub(crate) name: String,
}

impl FieldChoice {
    /// The name of a role that two of the choices fill.
    pub fn repeated(choices: &[Self]) -> Option<&'static str> {
        let is_repeated = |at: &usize| choices[..*at].iter().any(|c| c.role == choices[*at].role);
        (0..choices.len()).find(is_repeated).map(|at| choices[at].role.name())
    }
}

impl FromStr for FieldChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (key, name) = text.split_once('=').ok_or("write ROLE=COLUMN, such as size=3")?;
        let roles = || NAMES.iter().map(|(role, _)| *role);
        let role = match key.trim() {
            "id" => Role::Url,
            key => roles().find(|role| role.name() == key).ok_or_else(|| {
                format!(
                    "the roles are id, {}",
                    roles().map(Role::name).collect::<Vec<_>>().join(", ")
                )
            })?,
        };
        Ok(Self { role, name: name.trim().into() })
    }
}
