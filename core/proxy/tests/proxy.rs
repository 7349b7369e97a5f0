//! Drives the proxy over loopback. Its servers are tasks, which end with each test's runtime.

use std::convert::Infallible;
use std::io::Write;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use cuttle_core::Limits;
use cuttle_example_proxy::{Origin, Proxy};
use cuttle_sim::{CacheOptions, Measure, Resources, Simulation};
use cuttle_tracetool::convert::{InputArgs, load};
use http_body_util::{BodyExt, Empty, Full};
use hyper::body::{Bytes, Incoming};
use hyper::client::conn::http1::{SendRequest, handshake};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::TokioIo;
use tempfile::NamedTempFile;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{JoinHandle, JoinSet};

const CAPACITY: u64 = 100_000;

/// The body of `/NUMBER`. That of `/7` is larger than the cache.
fn body_of(number: u64) -> Bytes {
    let size = if number == 7 { 2 * CAPACITY } else { 100 + number * 7919 % 6000 };
    vec![number as u8; size as usize].into()
}

fn origin_reply(path: &str) -> Response<Full<Bytes>> {
    let reply = Response::builder();
    let (reply, body) = match (path, path[1..].parse()) {
        (_, Ok(number)) => (reply, body_of(number)),
        ("/private", _) => (reply.header("cache-control", "max-age=9, Private"), "mine".into()),
        ("/cookie", _) => (reply.header("set-cookie", "id=1"), "mine".into()),
        _ => (reply.status(StatusCode::NOT_FOUND), "nothing".into()),
    };
    reply.body(Full::new(body)).unwrap()
}

/// A server that counts its requests.
struct TestOrigin {
    address: SocketAddr,
    requests: Arc<AtomicU64>,
}

impl TestOrigin {
    async fn start() -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
        let origin = Self { address: listener.local_addr().unwrap(), requests: Arc::default() };
        let requests = origin.requests.clone();
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                let requests = requests.clone();
                let service = service_fn(move |request: Request<Incoming>| {
                    requests.fetch_add(1, Relaxed);
                    let path = request.uri().path().to_owned();
                    async move { (path != "/hang-up").then(|| origin_reply(&path)).ok_or("closed") }
                });
                tokio::spawn(http1::Builder::new().serve_connection(TokioIo::new(stream), service));
            }
        });
        origin
    }

    async fn behind_proxy(&self, log: impl Write + Send + 'static) -> TestProxy {
        let origin = format!("http://{}", self.address).parse().unwrap();
        let proxy = Proxy::bind(0, origin, Limits::new(CAPACITY), 1000, log).await.unwrap();
        TestProxy { address: proxy.address().unwrap(), serving: tokio::spawn(proxy.serve()) }
    }
}

struct TestProxy {
    address: SocketAddr,
    serving: JoinHandle<std::io::Result<Infallible>>,
}

struct Client(SendRequest<Empty<Bytes>>);

impl Client {
    async fn of(proxy: &TestProxy) -> Self {
        let stream = TcpStream::connect(proxy.address).await.unwrap();
        let (sender, connection) = handshake(TokioIo::new(stream)).await.unwrap();
        tokio::spawn(connection);
        Self(sender)
    }

    async fn send(&mut self, method: Method, target: &str) -> Response<Bytes> {
        let request = Request::builder().method(method).uri(target).body(Empty::new()).unwrap();
        self.0.ready().await.unwrap();
        let (head, body) = self.0.send_request(request).await.unwrap().into_parts();
        Response::from_parts(head, body.collect().await.unwrap().to_bytes())
    }

    async fn status_of(&mut self, target: &str) -> StatusCode {
        self.send(Method::GET, target).await.status()
    }
}

#[tokio::test]
async fn sim_predicts_the_hits_from_the_log() {
    const CLIENTS: u64 = 6;
    const EACH: u64 = 400;
    let (origin, log) = (TestOrigin::start().await, NamedTempFile::new().unwrap());
    let proxy = origin.behind_proxy(log.reopen().unwrap()).await;
    assert!(proxy.address.ip().is_loopback());
    let mut clients = JoinSet::new();
    for offset in 0..CLIENTS {
        let mut client = Client::of(&proxy).await;
        clients.spawn(async move {
            // Clients ask in pairs, so that misses for one object overlap.
            for step in (0..EACH).map(|step| step + offset / 2 * EACH) {
                let number = step * step * 31 % 997 % (300 >> (step % 4));
                let reply = client.send(Method::GET, &format!("/{number}")).await;
                assert_eq!(reply.into_body(), body_of(number));
            }
            assert_eq!(client.status_of("/missing").await, StatusCode::NOT_FOUND);
        });
    }
    clients.join_all().await;
    let hits = CLIENTS * (EACH + 1) - origin.requests.load(Relaxed);

    let trace = load(&[log.path()], &InputArgs::default(), |_, _| {}).unwrap().trace;
    let policies = ["gdsf", "lru"].map(|name| name.parse().unwrap());
    let simulations = Simulation::grid(&policies, &[CAPACITY], &CacheOptions::default()).unwrap();
    let results =
        cuttle_sim::run(&trace, &simulations, &Measure::default(), &Resources::default()).unwrap();
    let [gdsf, lru] = &results.rows[..] else { panic!("two rows were asked for") };
    assert_eq!((gdsf.counts.requests, gdsf.counts.hits), (CLIENTS * EACH, hits));
    assert_eq!(results.baseline.log, Some(gdsf.counts), "the log's tags, with their bytes");
    assert_ne!(lru.counts.hits, hits, "the workload must tell policies apart");
}

#[tokio::test]
async fn personal_and_failed_replies_are_not_stored() {
    let origin = TestOrigin::start().await;
    let mut client = Client::of(&origin.behind_proxy(std::io::sink()).await).await;
    for _ in 0..2 {
        assert_eq!(client.status_of("/hang-up").await, StatusCode::BAD_GATEWAY);
        assert_eq!(client.status_of("/missing").await, StatusCode::NOT_FOUND);
        assert_eq!(client.status_of("/private").await, StatusCode::OK);
        assert_eq!(client.status_of("/cookie").await, StatusCode::OK);
    }
    assert_eq!(origin.requests.load(Relaxed), 8);
}

#[tokio::test]
async fn only_get_for_the_one_origin_is_forwarded() {
    let (origin, other) = (TestOrigin::start().await, TestOrigin::start().await);
    let mut client = Client::of(&origin.behind_proxy(std::io::sink()).await).await;
    let url_at = |server: &TestOrigin| format!("http://{}/1", server.address);
    assert_eq!(client.status_of(&url_at(&other)).await, StatusCode::FORBIDDEN);
    assert_eq!(client.send(Method::POST, "/1").await.status(), StatusCode::METHOD_NOT_ALLOWED);
    assert_eq!(client.status_of(&url_at(&origin)).await, StatusCode::OK);
    assert_eq!(client.status_of("/1").await, StatusCode::OK);
    assert_eq!([&origin, &other].map(|server| server.requests.load(Relaxed)), [1, 0]);
}

#[tokio::test]
async fn a_full_log_stops_the_proxy() {
    let proxy = TestOrigin::start().await.behind_proxy(std::io::Cursor::new([0; 10])).await;
    assert_eq!(Client::of(&proxy).await.status_of("/1").await, StatusCode::INTERNAL_SERVER_ERROR);
    let Err(error) = proxy.serving.await.unwrap();
    assert!(error.to_string().starts_with("cannot write the log"), "{error}");
}

#[test]
fn an_origin_is_a_bare_http_url() {
    for text in ["", "a.example", "https://a.example", "http://a.example/b", "http://u@a.example"] {
        let error = text.parse::<Origin>().unwrap_err();
        assert!(error.to_string().contains("http://HOST"), "{text}");
    }
}
