//! The one server that the proxy fetches from.

use std::str::FromStr;
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use http_body_util::{BodyExt, Empty, Limited};
use hyper::body::Bytes;
use hyper::header::{CACHE_CONTROL, CONNECTION, SET_COOKIE};
use hyper::http::uri::Authority;
use hyper::{StatusCode, Uri};
use hyper_util::client::legacy::{Client, connect::HttpConnector};
use hyper_util::rt::TokioExecutor;

use crate::Reply;

const TIMEOUT: Duration = Duration::from_secs(30);
/// Replies are held whole in memory, so longer ones fail.
const MAX_BODY: usize = 256 << 20;
/// Headers that belong to one connection, not to the object.
const HOP_BY_HOP: [&str; 5] =
    ["connection", "keep-alive", "trailer", "transfer-encoding", "upgrade"];

/// An HTTP server. It parses from `http://host:port`.
#[derive(Clone, Debug)]
pub struct Origin {
    authority: Authority,
    client: Client<HttpConnector, Empty<Bytes>>,
}

impl FromStr for Origin {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> anyhow::Result<Self> {
        const EXPECTED: &str = "an origin is http://HOST or http://HOST:PORT";
        let uri: Uri = text.parse().context(EXPECTED)?;
        let authority = uri.authority().context(EXPECTED)?.clone();
        let is_bare = uri.path() == "/" && uri.query().is_none() && !text.contains('@');
        ensure!(uri.scheme_str() == Some("http") && is_bare, EXPECTED);
        Ok(Self { authority, client: Client::builder(TokioExecutor::new()).build_http() })
    }
}

impl Origin {
    /// The URL at this origin that a request's target names. `None` if it names another server.
    pub(crate) fn url_of(&self, target: &Uri) -> Option<String> {
        let is_ours = target.authority().is_none_or(|named| *named == self.authority);
        let (path, query) = (target.path(), target.query());
        let query = query.map(|query| format!("?{query}")).unwrap_or_default();
        (is_ours && path.starts_with('/'))
            .then(|| format!("http://{}{path}{query}", self.authority))
    }

    pub(crate) async fn fetch(&self, url: &str) -> anyhow::Result<Reply> {
        let whole_reply = async {
            let (head, body) = self.client.get(url.parse()?).await?.into_parts();
            let body = Limited::new(body, MAX_BODY).collect().await.map_err(|why| anyhow!(why))?;
            anyhow::Ok(Reply::from_parts(head, body.to_bytes()))
        };
        let outcome = tokio::time::timeout(TIMEOUT, whole_reply).await;
        let mut reply =
            outcome.context("the origin took too long")?.context("the origin failed")?;
        for name in
            words_of(&reply, CONNECTION.as_str()).iter().map(String::as_str).chain(HOP_BY_HOP)
        {
            reply.headers_mut().remove(name);
        }
        Ok(reply)
    }
}

/// Whether a reply is one that `tracetool` counts as cacheable, and that the origin lets us share.
pub(crate) fn may_store(url: &str, reply: &Reply) -> bool {
    let forbids = |word: &String| {
        ["no-store", "no-cache", "private"].iter().any(|name| word.starts_with(name))
            || word.ends_with("age=0")
    };
    matches!(reply.status(), StatusCode::OK | StatusCode::NON_AUTHORITATIVE_INFORMATION)
        && !reply.body().is_empty()
        && !url.ends_with('?')
        && !reply.headers().contains_key(SET_COOKIE)
        && !words_of(reply, CACHE_CONTROL.as_str()).iter().any(forbids)
}

/// The items of a header that is a list, in lower case.
fn words_of(reply: &Reply, header: &str) -> Vec<String> {
    let lines = reply.headers().get_all(header).iter();
    let words = lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b','));
    words.map(|word| String::from_utf8_lossy(word).trim().to_ascii_lowercase()).collect()
}
