//! An nginx.conf or the output of `nginx -T`, and after a form feed the URLs to place.
#![no_main]

use cuttle_tracetool::nginx_conf::{Error, Routes, access_logs, parse};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut parts = input.splitn(2, |&byte| byte == b'\x0c');
    let text = String::from_utf8_lossy(parts.next().unwrap_or_default());
    let urls = parts.next().unwrap_or_default();
    let outcome = parse("nginx.conf", &text).and_then(|directives| {
        access_logs(&directives)?;
        Routes::new(&directives)
    });
    match outcome {
        Ok(routes) => {
            for url in urls.split(|&byte| byte == b'\n') {
                let position = routes.position(routes.place(url).route);
                assert_eq!(position.is_some(), !routes.all().is_empty());
            }
        }
        Err(error) => {
            assert!(!error.to_string().contains(char::is_control));
            let Error::Line { line, .. } = error else { panic!("no file is opened") };
            assert!((1..=text.matches('\n').count() + 1).contains(&line));
        }
    }
});
