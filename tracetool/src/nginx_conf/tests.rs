use super::*;

/// Each directive as `line name|arg|arg`, with blocks in braces.
fn outline(directives: &[Directive]) -> String {
    let spell = |d: &Directive| {
        let block = d.block.as_ref().map(|block| format!("{{{}}}", outline(block)));
        let words = [std::slice::from_ref(&d.name), &d.args].concat().join("|");
        format!("{} {words}{}", d.line, block.unwrap_or_default())
    };
    directives.iter().map(spell).collect::<Vec<_>>().join("; ")
}

fn routes(text: &str) -> Routes {
    Routes::new(&parse("nginx.conf", text).unwrap()).unwrap()
}

fn route_of(routes: &Routes, url: &str) -> String {
    routes.all()[routes.position(routes.place(url.as_bytes()).route).unwrap()].name().into()
}

#[test]
fn words_end_where_nginx_ends_them() {
    for (text, expected) in [
        ("\u{feff}a b#c # d;\r\n e;", "1 a|b#c|e"),
        (r#"a 'b;"' "c\"\t\d" '' e\ f;"#, "1 a|b;\"|c\"\t\\d||e\\ f"),
        ("a ${b}c d}e{f;}", "1 a|${b}c|d}e{1 f}"),
        ("if ($a = 'b'){\nc;}", "1 if|($a|=|b|){2 c}"),
        (
            "a_by_lua_block { b = {'}'} -- it's }\n c = [=[ ]] } ]=] }\nd;",
            "1 a_by_lua_block{}; 3 d",
        ),
    ] {
        assert_eq!(outline(&parse("nginx.conf", text).unwrap()), expected);
    }
}

#[test]
fn faults_name_their_file_and_line() {
    let deep = "a {\n".repeat(100);
    for (text, message) in [
        ("\nhttp {\na;", "n.conf:2: this block has no '}'"),
        ("a;\n}", "n.conf:2: unexpected '}'"),
        ("a {\nb c\n}", "n.conf:2: 'b' is not ended by ';'"),
        ("a;;", "n.conf:1: unexpected ';'"),
        ("a\n'b;\nc;", "n.conf:2: this ' is never closed"),
        ("a 'b'\x1b;", r"n.conf:1: unexpected '\x1b' after a quote"),
        ("include a b;", "n.conf:1: include takes one argument; is a ';' missing?"),
        (&deep, "n.conf:65: blocks and includes are nested over 64 deep"),
        (
            "# configuration file /a:\ninclude b;\n\n# configuration file /b:\n\ninclude c;",
            "/b:2: cannot include c: it is not in this text",
        ),
    ] {
        assert_eq!(parse("n.conf", text).unwrap_err().to_string(), message);
    }
}

#[test]
fn files_and_their_dump_read_alike() {
    let folder = std::env::temp_dir().join(format!("cuttle-nginx-conf-{}", std::process::id()));
    std::fs::create_dir_all(folder.join("sites")).unwrap();
    let mut dump = String::from("nginx: the configuration file syntax is ok\n");
    for (name, text) in [
        ("nginx.conf", "http { include sites/*; include none/*; }"),
        ("sites/b", "b;"),
        ("sites/a", "\ninclude shared;"),
        ("sites/.hidden", "hidden;"),
        ("shared", "\n\nshared;"),
    ] {
        std::fs::write(folder.join(name), text).unwrap();
        dump += &format!("# configuration file {}:\n{text}\n", folder.join(name).display());
    }
    let from_disk = read(folder.join("nginx.conf"));
    std::fs::write(folder.join("shared"), "include shared;").unwrap();
    let circular = read(folder.join("nginx.conf"));
    std::fs::remove_dir_all(&folder).unwrap();

    let from_disk = from_disk.unwrap();
    assert_eq!(outline(&from_disk), "1 http{3 shared; 1 b; 1 include|none/*}");
    assert_eq!(parse("dump", &(dump + "nginx: test is successful\n")).unwrap(), from_disk);
    assert!(circular.unwrap_err().to_string().contains("shared:1: blocks and includes are nested"));
}

#[test]
fn logs_come_with_their_formats() {
    let logs = |text| access_logs(&parse("n.conf", text).unwrap()).map_err(|e| e.to_string());
    let found = logs(
        "http { log_format old $a; log_format j escape=json '{' '$b}'; access_log off;
                server { access_log /j j; location / { access_log /j j; access_log /c; } } }",
    );
    let found: Vec<_> = found.unwrap().into_iter().map(|l| (l.path, l.format, l.escape)).collect();
    assert_eq!(found[0], ("/j".into(), "{$b}".into(), Escape::Json));
    assert!(found[1].0 == "/c" && found[1].1.starts_with("$remote_addr - "));
    assert_eq!(found[2..], [(String::new(), "$a".into(), Escape::Default)]);
    assert_eq!(logs("http {}").unwrap()[0].format_name, "combined");
    assert_eq!(logs("access_log /a b;").unwrap_err(), "n.conf:1: there is no log_format 'b'");
}

#[test]
fn locations_are_searched_in_nginx_order() {
    let routes = routes(
        r"server { server_name s;
            location / {} location = / {} location /a/ { location ~ \.css$ {} location /a/b/ {} }
            location ^~ /raw/ {} location ~* \.(css|png)$ {} location ~ ^/(?!x) {}
            location /stored/ { error_page 404 = @app; }
            location /files/ { try_files $uri @app; } location @app { proxy_pass http://app; } }",
    );
    for (url, location) in [
        ("http://s/?q", "= /"),
        ("/other", "/"),
        ("/a/b/c", "/a/b/"),
        ("/x/..//%61/b/", "/a/b/"),
        ("/a/c.css?v=1", r"~ \.css$"),
        ("/a/c.PNG", r"~* \.(css|png)$"),
        ("/raw/c.png", "^~ /raw/"),
        ("/files/c", "@app"),
        ("/stored/c", "@app"),
    ] {
        assert_eq!(route_of(&routes, url), format!("s {location}"), "{url}");
    }
    assert_eq!(routes.all().iter().filter(|route| !route.is_evaluated()).count(), 1);
}

#[test]
fn servers_are_chosen_by_the_closest_name() {
    let routes = routes(
        r"server { server_name redirect a.example; } server { server_name fallback; listen 80 default_server; }
          server { server_name a.example; location / { proxy_pass http://a; } }
          server { server_name .example; } server { server_name *.b.example; }
          server { server_name www.*; } server { server_name ~^\d+\.; }",
    );
    for (url, server) in [
        ("https://A.example:443/x", "a.example /"),
        ("//a.example/x", "a.example /"),
        ("example/x", ".example"),
        ("www.b.example/x", "*.b.example"),
        ("www.test/x", "www.*"),
        ("12.test/x", r"~^\d+\."),
        ("other.test/x", "fallback"),
        ("/no-host", "a.example /"),
    ] {
        assert_eq!(route_of(&routes, url), server, "{url}");
    }
}

#[test]
fn keys_keep_only_what_they_name() {
    let with = |lines: &str| routes(&format!("server {{ location / {{ {lines} }} }}"));
    for (lines, key) in [
        ("proxy_pass http://app;", "http://app/a%20b?x=1&Y=2"),
        ("proxy_pass http://app; set $args '';", "http://app/a b"),
        ("proxy_pass http://app/$1;", "http://app/h/a b"),
        ("proxy_pass http://$host;", "http://h/a%20b?x=1&Y=2"),
        (
            "proxy_pass http://app; proxy_cache_key $proxy_host${uri}_$arg_y$slice_range;",
            "app/a b_2",
        ),
        ("fastcgi_pass app; set $k $host$is_args; fastcgi_cache_key $k$cookie_id;", "h?"),
        ("proxy_pass http://app; proxy_cache_key $mapped;", "h/a%20b?x=1&Y=2"),
    ] {
        assert_eq!(with(lines).place(b"http://h/a%20b?x=1&Y=2").key, key.as_bytes(), "{lines}");
    }
    let number = with("proxy_pass http://a; proxy_cache_key $uri;").place(b"/").route;
    let sliced = with("proxy_pass http://b; proxy_cache z; proxy_cache_key $uri$slice_range;");
    assert_eq!(sliced.position(number), Some(1));
    assert_eq!(with("proxy_pass http://a; proxy_cache_key $request_uri;").position(number), None);
}
