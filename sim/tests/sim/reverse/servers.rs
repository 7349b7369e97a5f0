//! Real servers and an origin for them, all on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::common::skip;

const PATIENCE: Duration = Duration::from_secs(60);

/// An installed program, or a word that the test was skipped.
pub fn program(name: &str) -> Option<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folders = std::env::split_paths(&path).chain(["/usr/sbin".into()]);
    let found = folders.map(|folder| folder.join(name)).find(|file| file.is_file());
    if found.is_none() {
        skip(&format!("{name} is not installed"));
    }
    found
}

/// A folder that a server can enter after it has given up root.
pub fn server_folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::set_permissions(folder.path(), std::fs::Permissions::from_mode(0o755)).unwrap();
    folder
}

/// A port that stays free while its server restarts: it is below those that the system hands out,
/// and no other test gets it.
pub fn free_port() -> u16 {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let next =
        || (10_000 + (std::process::id() * 211 + TAKEN.fetch_add(1, Relaxed)) % 20_000) as u16;
    std::iter::repeat_with(next)
        .find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok())
        .unwrap()
}

/// A server's process. It is ended when this is dropped, or else ends by itself.
pub struct Running(Child);

impl Running {
    pub fn start(program: &Path, args: &[&str], port: u16) -> Self {
        let mut command = Command::new("timeout");
        command.arg((3 * PATIENCE.as_secs()).to_string()).arg(program).args(args);
        let mut server = Self(command.stdout(Stdio::null()).spawn().unwrap());
        let start = Instant::now();
        while TcpStream::connect(("127.0.0.1", port)).is_err() {
            assert!(server.0.try_wait().unwrap().is_none(), "{} ended", program.display());
            assert!(start.elapsed() < PATIENCE, "{} does not listen", program.display());
            std::thread::sleep(Duration::from_millis(20));
        }
        server
    }
}

impl Drop for Running {
    /// `Child::kill` would leave the server's own children behind.
    fn drop(&mut self) {
        if matches!(self.0.try_wait(), Ok(None)) {
            let _ = Command::new("sh").args(["-c", &format!("kill {}", self.0.id())]).status();
            let _ = self.0.wait();
        }
    }
}

/// Serves `/FOLDER/SIZE/NAME` until the tests end, and gives its port. What is under `private`
/// cannot be stored.
pub fn start_origin() -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            let parts: Vec<_> = head.iter().take(1).flat_map(|line| line.split('/')).collect();
            let [_, folder, size, ..] = parts[..] else { continue };
            let control = if folder == "private" { "no-store" } else { "max-age=3600" };
            let head =
                format!("Cache-Control: {control}\r\nContent-Length: {size}\r\nConnection: close");
            // Without a date, Squid takes a reply for stale. One that is long past counts as now.
            let head = format!("{head}\r\nDate: Tue, 14 Nov 2023 22:13:20 GMT");
            let reply =
                format!("HTTP/1.1 200 OK\r\n{head}\r\n\r\n{}", "x".repeat(size.parse().unwrap()));
            let _ = stream.write_all(reply.as_bytes());
        }
    });
    port
}

/// Asks 4,500 times for one of 500 objects, some much more often than others, one after another.
/// Gives the length of each reply's body.
pub fn send_requests(port: u16) -> Vec<usize> {
    let (mut state, mut lengths) = (1_u64, Vec::new());
    for _ in 0..4500 {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let object = (500.0 * ((state >> 40) as f64 / f64::from(1 << 24)).powi(2)) as u32;
        let folder = if object % 7 == 3 { "private" } else { "public" };
        let path = format!("/{folder}/{}/{object}", 4000 + object * 7919 % 12_000);
        let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let request =
            format!("GET {path} HTTP/1.1\r\nHost: a.example\r\nConnection: close\r\n\r\n");
        stream.write_all(request.as_bytes()).unwrap();
        let mut reply = Vec::new();
        stream.read_to_end(&mut reply).unwrap();
        assert!(reply.starts_with(b"HTTP/1.1 200"), "{path}");
        lengths.push(reply.iter().rev().take_while(|&&byte| byte == b'x').count());
    }
    lengths
}

/// A whole nginx.conf that keeps all its files in `folder`.
pub fn standalone_nginx_conf(folder: &Path, http: &str) -> String {
    let folder = folder.display();
    let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|module| format!("{module}_temp_path {folder}/{module};"));
    let main = format!("daemon off; pid {folder}/pid; error_log {folder}/error.log; events {{}}");
    format!("{main}\nhttp {{\n{}\n{http}\n}}\n", temporary.join(" "))
}
