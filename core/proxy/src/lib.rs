//! A caching HTTP proxy for one origin, as an example of the keyed cache.
//!
//! Each use of the cache and its log line happen under one lock, so the log has the requests in
//! the order that the policy saw them, and `sim` can replay it exactly.
//!
//! To stay short, it serves only GET, passes on no request headers, and never expires a copy.

mod origin;

pub use origin::Origin;

use std::convert::Infallible;
use std::hash::BuildHasher;
use std::io::{self, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::{Instant, SystemTime};

use cuttle_core::Limits;
use cuttle_core::cache::{Cache, Entry, KeyedHasher};
use cuttle_core::policy::{Cost, Gdsf};
use http_body_util::Full;
use hyper::body::{Bytes, Incoming};
use hyper::header::{ALLOW, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::TcpListener;
use tokio::sync::{Mutex, mpsc};

/// The policy. Any other of `cuttle_core::policy` fits here and in [`Proxy::bind`].
type Chosen = Gdsf;
type Reply = Response<Bytes>;
type Replies = Cache<String, Reply, Chosen, KeyedHasher, Box<[Entry<String, Reply, Chosen>]>>;

/// The most fetches under way at once.
const GATES: usize = 256;

/// A proxy that is listening on loopback.
pub struct Proxy {
    listener: TcpListener,
    shared: Arc<Shared>,
}

struct Shared {
    origin: Origin,
    state: Mutex<State>,
    /// Requests for one URL pass the same gate, so that only the first of them fetches it.
    gates: [Mutex<()>; GATES],
    hasher: KeyedHasher,
}

struct State {
    replies: Replies,
    log: Box<dyn Write + Send>,
}

/// What the log says of a request, besides its reply.
struct Visit {
    started: Instant,
    client: IpAddr,
    method: Method,
    url: String,
}

impl Proxy {
    /// Listens on `port`, or on any free one if that is 0. Bodies count toward `limits`.
    pub async fn bind(
        port: u16,
        origin: Origin,
        limits: Limits,
        slots: usize,
        log: impl Write + Send + 'static,
    ) -> io::Result<Self> {
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|error| io::Error::other(error.to_string()))?;
        let hasher = KeyedHasher::new(secret);
        let mut entries = Vec::new();
        entries.try_reserve_exact(slots)?;
        entries.resize_with(slots, Entry::default);
        let policy = Chosen::new(Cost::One);
        let replies = Cache::with_entries(entries.into(), policy, limits, hasher.clone());
        let state = Mutex::new(State { replies, log: Box::new(log) });
        let gates = [const { Mutex::const_new(()) }; GATES];
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?;
        Ok(Self { listener, shared: Arc::new(Shared { origin, state, gates, hasher }) })
    }

    /// Where it listens.
    pub fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    /// Serves until the log cannot be written, or no connection can be accepted.
    pub async fn serve(self) -> io::Result<Infallible> {
        let (report, mut log_failures) = mpsc::channel(1);
        loop {
            let (stream, client) = tokio::select! {
                accepted = self.listener.accept() => accepted?,
                Some(error) = log_failures.recv() => return Err(error),
            };
            let (shared, report) = (self.shared.clone(), report.clone());
            let service = service_fn(move |request| {
                let (shared, report) = (shared.clone(), report.clone());
                async move {
                    let reply = shared.answer(client.ip(), request).await.unwrap_or_else(|error| {
                        let _ = report.try_send(error);
                        refusal(StatusCode::INTERNAL_SERVER_ERROR, "the log cannot be written")
                    });
                    Ok::<_, Infallible>(reply.map(Full::new))
                }
            });
            let mut http = http1::Builder::new();
            tokio::spawn(
                http.timer(TokioTimer::new()).serve_connection(TokioIo::new(stream), service),
            );
        }
    }
}

impl Shared {
    async fn answer(&self, client: IpAddr, request: Request<Incoming>) -> io::Result<Reply> {
        let (started, method) = (Instant::now(), request.method().clone());
        let Some(url) = self.origin.url_of(request.uri()) else {
            let visit = Visit { started, client, method, url: request.uri().to_string() };
            let reply = refusal(StatusCode::FORBIDDEN, "this proxy serves one origin only");
            return self.state.lock().await.log(&visit, "TCP_DENIED", reply);
        };
        let visit = Visit { started, client, method, url };
        if visit.method != Method::GET {
            let mut reply = refusal(StatusCode::METHOD_NOT_ALLOWED, "this proxy serves GET only");
            reply.headers_mut().insert(ALLOW, HeaderValue::from_static("GET"));
            return self.state.lock().await.log(&visit, "TCP_DENIED", reply);
        }

        if let Some(hit) = self.state.lock().await.hit(&visit) {
            return hit;
        }
        let _gate = self.gates[self.hasher.hash_one(&visit.url) as usize % GATES].lock().await;
        if let Some(hit) = self.state.lock().await.hit(&visit) {
            return hit;
        }
        let fetched = self.origin.fetch(&visit.url).await;
        let reply =
            fetched.unwrap_or_else(|why| refusal(StatusCode::BAD_GATEWAY, &format!("{why:#}")));
        self.state.lock().await.miss(&visit, reply)
    }
}

impl State {
    fn hit(&mut self, visit: &Visit) -> Option<io::Result<Reply>> {
        let reply = self.replies.get(&visit.url)?.clone();
        Some(self.log(visit, "TCP_MEM_HIT", reply))
    }

    fn miss(&mut self, visit: &Visit, reply: Reply) -> io::Result<Reply> {
        if origin::may_store(&visit.url, &reply) {
            let size = reply.body().len() as u64;
            // A reply that the cache refuses is still served.
            let _ = self.replies.insert(visit.url.clone(), reply.clone(), size, drop);
        }
        self.log(visit, "TCP_MISS", reply)
    }

    /// Writes a line in Squid's native format, and passes the reply on.
    fn log(&mut self, visit: &Visit, tag: &str, reply: Reply) -> io::Result<Reply> {
        let Visit { started, client, method, url } = visit;
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        let elapsed = started.elapsed().as_millis();
        let (status, size) = (reply.status().as_u16(), reply.body().len());
        let route = if tag == "TCP_MISS" { "HIER_DIRECT" } else { "HIER_NONE" };
        let line = format!(
            "{now:.3} {elapsed:6} {client} {tag}/{status} {size} {method} {url} - {route}/- -\n"
        );
        match self.log.write_all(line.as_bytes()) {
            Ok(()) => Ok(reply),
            Err(error) => Err(io::Error::other(format!("cannot write the log: {error}"))),
        }
    }
}

fn refusal(status: StatusCode, why: &str) -> Reply {
    let mut reply = Reply::new(format!("{why}\n").into());
    *reply.status_mut() = status;
    reply
}
