//! One row for each format. A new one goes last, since the variants' numbers are public.
//!
//! In a pattern, `$_w` is a word, `$_n` an integer, `$_d` a decimal, `$_t` any text and `$_r` the
//! rest of the line, none of which is used.

use super::{QueryMarks, Reader, Row};
use crate::parse::fields::roles::Role::*;
use crate::parse::fields::signs::{has, is_arc, is_id_list, is_traffic_server};
use crate::parse::scan::time::Unit;

macro_rules! formats {
    ($($(#[$attribute:meta])? $format:ident $about:literal { $($field:ident: $value:expr,)* })*) => {
        /// The format of a log.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Format { $(#[doc = $about] $(#[$attribute])? $format,)* }

        impl Format {
            pub(super) const ALL: &[Self] = &[$(Self::$format,)*];

            /// Who writes the format, and what is read from it.
            pub fn about(self) -> &'static str {
                match self { $(Self::$format => $about,)* }
            }
        }

        pub(in crate::parse) static ROWS: &[Row] = &[$(Row { $($field: $value,)* ..Row::PLAIN },)*];
    };
}

const HAPROXY: &[&str] = &[
    "$_w [$accept_date] $_w $_w/$server $_n/$_n/$_n/$_n/$Ta $status $bytes_read $_w $_w $termination_state $_w $_w $captures\"$request\"$_r",
];
const HAPROXY_ABORTS: &[&str] = &["CD", "cD", "SD", "sD", "PD", "DD", "KD"];

formats! {
    #[default]
    Auto "Tell each file's format by its content" { name: "auto", }
    Squid "Squid's native access.log" {
        name: "squid", reader: Reader::Squid,
        sample: "1700000000.123     14 192.0.2.7 TCP_HIT/200 900 GET http://a.example/x - HIER_NONE/- text/html",
    }
    Clf "Common or combined log of Squid, Apache, nginx or varnishncsa, also with a cache status or host added" {
        name: "clf", aliases: &["common", "combined", "varnishncsa"], reader: Reader::Clf,
        sample: r#"192.0.2.7 - - [14/Nov/2023:22:13:20 +0000] "GET /x HTTP/1.1" 200 900 "-" "curl" a.example HIT"#,
    }
    Bu "Boston University client trace" {
        name: "bu", reader: Reader::Bu,
        sample: r#"cs17 1700000000 123000 "http://a.example/x" 900 0.5"#,
    }
    Tr "Lines of time, id and size" { name: "tr", reader: Reader::Tr, sample: "1700000000 17 900", }
    Csv "Table with a header line, or with --columns" {
        name: "csv", aliases: &["tsv"], reader: Reader::Table,
        sample: "time,method,url,status,bytes\n2023-11-14 22:13:20,GET,/x,200,900",
    }
    Json "JSON objects, one a line or in an array, as nginx and OPNsense write them" {
        name: "json", reader: Reader::Json,
        sample: r#"{"msec":1700000000.123,"request_uri":"/x","status":200,"body_bytes_sent":900}"#,
    }
    OracleGeneral "The 24-byte binary records of libCacheSim" {
        name: "oracle-general", aliases: &["oracleGeneral"], reader: Reader::OracleGeneral,
    }
    W3c "W3C extended log of any server" {
        name: "w3c", reader: Reader::W3c,
        sample: "#Fields: date time cs-method cs-uri sc-status sc-bytes\n2023-11-14 22:13:20 GET /x 200 900",
    }
    TrafficServer "Apache Traffic Server's squid.log" {
        name: "trafficserver", reader: Reader::Squid, is_likely: is_traffic_server,
        sample: "1700000000.123 14 192.0.2.7 TCP_HIT/200 900 GET http://a.example/x - NONE/- text/html\n1700000000.456 9 192.0.2.7 ERR_CLIENT_ABORT/200 70 GET http://a.example/x - NONE/- text/html",
    }
    CloudFront "Amazon CloudFront's standard log, as W3C with or without its header, or as JSON" {
        name: "cloudfront", marks: &["x-edge-location", "x-edge-result-type"], aborts: &["Error"],
        patterns: &["$day\t$time\t$_w\t$sc_bytes\t$_w\t$cs_method\t$cs_host\t$cs_uri_stem\t$sc_status\t$_t\t$_t\t$cs_uri_query\t$_t\t$x_edge_result_type\t$_r"],
        names: &[
            (Host, "cs(Host) x-host-header"), (Tag, "x-edge-result-type x-edge-response-result-type"),
            (ContentLength, "sc-content-len"), (ElapsedSeconds, "time-taken"),
        ],
        sample: "#Fields: date time sc-bytes cs-method cs(Host) cs-uri-stem sc-status x-edge-result-type\n2023-11-14\t22:13:20\t900\tGET\td1.cloudfront.net\t/x\t200\tHit",
    }
    BlueCoat "Blue Coat ProxySG" {
        name: "bluecoat", marks: &["s-action", "sc-filter-result"],
        names: &[(Host, "cs-host"), (Port, "cs-uri-port"), (ElapsedMs, "time-taken")],
        sample: "#Fields: date time sc-status s-action cs-method cs-host cs-uri-path sc-bytes\n2023-11-14 22:13:20 200 TCP_HIT GET a.example /x 900",
    }
    Iis "Microsoft IIS, with sc-bytes turned on" {
        name: "iis", marks: &["sc-win32-status", "sc-substatus", "s-sitename"], aborts: &["64", "995", "1236"],
        query_marks: Some(QueryMarks { start: "X-ARR-", hit: "X-ARR-CACHE-HIT=" }),
        names: &[(Host, "cs-host s-sitename"), (Event, "sc-win32-status"), (ElapsedMs, "time-taken")],
        sample: "#Fields: date time cs-method cs-uri-stem sc-status sc-win32-status sc-bytes\n2023-11-14 22:13:20 GET /x 200 0 900",
    }
    Cloudflare "Cloudflare Logpush" {
        name: "cloudflare", marks: &["ClientRequestURI", "ClientRequestPath", "EdgeResponseBytes"],
        names: &[
            (Time, "EdgeStartTimestamp EdgeEndTimestamp"), (Host, "ClientRequestHost"),
            (Url, "ClientRequestURI ClientRequestPath"), (Method, "ClientRequestMethod"),
            (Status, "EdgeResponseStatus"), (Size, "EdgeResponseBytes EdgeResponseBodyBytes"),
            (Tag, "CacheCacheStatus"), (ContentType, "EdgeResponseContentType"),
        ],
        sample: r#"{"EdgeStartTimestamp":1700000000123000000,"ClientRequestURI":"/x","EdgeResponseBytes":900,"CacheCacheStatus":"hit"}"#,
    }
    Fastly "Fastly's default JSON" {
        name: "fastly", marks: &["response_state", "fastly_server", "fastly_is_edge"],
        names: &[(Host, "host"), (Tag, "response_state fastly_info.state"), (Size, "response_body_size")],
        sample: r#"{"timestamp":"2023-11-14T22:13:20+0000","url":"/x","response_state":"HIT","response_body_size":900}"#,
    }
    Akamai "Akamai DataStream 2" {
        name: "akamai", marks: &["reqPath reqTimeSec", "reqPath reqHost"],
        names: &[
            (Time, "reqTimeSec"), (Host, "reqHost"), (Path, "reqPath"), (Query, "queryStr"),
            (Method, "reqMethod"), (Size, "bytes totalBytes objSize"), (ContentLength, "rspContentLen"),
            (Hit, "cacheStatus"), (ContentType, "rspContentType"), (Range, "range"),
        ],
        sample: r#"{"reqTimeSec":"1700000000.123","reqHost":"a.example","reqPath":"x","bytes":"900","cacheStatus":"1"}"#,
    }
    GoogleCdn "Google Cloud CDN and load balancers" {
        name: "google-cdn", marks: &["httpRequest.requestUrl"], only_hits: &["true"],
        aborts: &["client_disconnected_after_partial", "backend_connection_closed_after_partial"],
        names: &[
            (Url, "httpRequest.requestUrl"), (Method, "httpRequest.requestMethod"),
            (Status, "httpRequest.status"), (Size, "httpRequest.responseSize"),
            (Hit, "httpRequest.cacheHit"), (ElapsedSeconds, "httpRequest.latency"),
            (Event, "jsonPayload.statusDetails"),
        ],
        sample: r#"{"timestamp":"2023-11-14T22:13:20Z","httpRequest":{"requestUrl":"https://a.example/x","responseSize":"900","cacheHit":true}}"#,
    }
    Caddy "Caddy's JSON access log" {
        name: "caddy", marks: &["request.uri request.proto", "request.uri logger"],
        names: &[
            (Time, "ts"), (Url, "request.uri"), (Host, "request.host"), (Size, "size"),
            (ElapsedSeconds, "duration"), (Range, "request.headers.Range"),
            (Tag, "resp_headers.Cache-Status resp_headers.X-Cache-Status resp_headers.X-Cache"),
            (ContentType, "resp_headers.Content-Type"), (ContentLength, "resp_headers.Content-Length"),
        ],
        sample: r#"{"ts":1700000000.123,"request":{"proto":"HTTP/2.0","host":"a.example","uri":"/x"},"size":900,"status":200}"#,
    }
    Traefik "Traefik's JSON access log" {
        name: "traefik", marks: &["DownstreamContentSize", "DownstreamStatus"],
        names: &[
            (Time, "StartUTC StartLocal"), (Host, "RequestHost RequestAddr"), (Url, "RequestPath"),
            (Status, "DownstreamStatus"), (Size, "DownstreamContentSize"), (ElapsedNanos, "Duration"),
            (Tag, "downstream_Cache-Status downstream_X-Cache-Status downstream_X-Cache"),
        ],
        sample: r#"{"StartUTC":"2023-11-14T22:13:20Z","RequestPath":"/x","DownstreamStatus":200,"DownstreamContentSize":900}"#,
    }
    HaproxyCache "HAProxy's HTTP log, with hits from its cache" {
        name: "haproxy-cache", patterns: HAPROXY, aborts: HAPROXY_ABORTS, only_hits: &["<CACHE>"],
        is_likely: |start| has(start, &["/<CACHE> "]),
        names: &[
            (Time, "accept_date"), (Size, "bytes_read"), (Event, "termination_state"), (ElapsedMs, "Ta"),
            (Captures, "captures"), (Hit, "server"),
        ],
        sample: r#"192.0.2.7:5100 [14/Nov/2023:22:13:20.123] web pool/<CACHE> 0/0/0/0/1 200 900 - - LR-- 1/1/0/0/0 0/0 "GET /x HTTP/1.1""#,
    }
    Haproxy "HAProxy's HTTP log" {
        name: "haproxy", patterns: HAPROXY, aborts: HAPROXY_ABORTS,
        names: &[
            (Time, "accept_date"), (Size, "bytes_read"), (Event, "termination_state"), (ElapsedMs, "Ta"),
            (Captures, "captures"),
        ],
        sample: r#"192.0.2.7:5100 [14/Nov/2023:22:13:20.123] web pool/s1 0/0/1/8/9 200 900 - - ---- 1/1/0/0/0 0/0 {a.example} "GET /x HTTP/1.1""#,
    }
    Envoy "The default logs of Envoy and Istio, as text or JSON" {
        name: "envoy", aliases: &["istio"], marks: &["response_flags"], aborts: &["DC", "UC", "UPE", "SI"],
        patterns: &[
            r#"[$start_time] "$request" $response_code $response_flags $_n $bytes_sent $duration $_n "$_t" "$_t" "$_t" "$authority"$_r"#,
            r#"[$start_time] "$request" $response_code $response_flags $_t "$_t" $_n $bytes_sent $duration $_n "$_t" "$_t" "$_t" "$authority"$_r"#,
            r#"ACCESS [$start_time] "$request" $response_code $response_flags $_n $bytes_sent $duration $_n "$_t" "$_t" "$_t" "$authority"$_r"#,
        ],
        names: &[(Host, "authority"), (Path, "path x-envoy-origin-path"), (Event, "response_flags"), (ElapsedMs, "duration")],
        sample: r#"[2023-11-14T22:13:20.123Z] "GET /x HTTP/1.1" 200 - 0 900 9 8 "-" "curl" "7f3a" "a.example" "192.0.2.9:80""#,
    }
    S3 "Amazon S3 server access log" {
        name: "s3", gets: &["REST.GET.OBJECT", "WEBSITE.GET.OBJECT"],
        is_likely: |start| has(start, &[" REST.", " WEBSITE."]),
        patterns: &["$_w $bucket [$time] $_w $_w $_w $operation $key $_t $status $_w $bytes_sent $object_size $total_time $_n $_t"],
        names: &[
            (Host, "bucket"), (Path, "key"), (Method, "operation"), (ContentLength, "object_size"),
            (ElapsedMs, "total_time"),
        ],
        sample: r#"79a5 shop [14/Nov/2023:22:13:20 +0000] 192.0.2.7 - 3E57 REST.GET.OBJECT x "GET /x HTTP/1.1" 200 - 900 900 9 8 "-" "curl" -"#,
    }
    AwsLoadBalancer "AWS Application and Classic Load Balancers" {
        name: "aws-elb", aliases: &["alb", "elb"],
        patterns: &[
            r#"$_w $time $_w $_w $_w $_d $target_time $_d $elb_status_code $_n $_n $sent_bytes "$request"$_r"#,
            r#"$time $_w $_w $_w $_d $target_time $_d $elb_status_code $_n $_n $sent_bytes "$request"$_r"#,
        ],
        names: &[(Status, "elb_status_code"), (ElapsedSeconds, "target_time")],
        sample: r#"https 2023-11-14T22:13:20.123456Z app/web/1f 192.0.2.7:5100 192.0.2.9:80 0.001 0.008 0.000 200 200 80 900 "GET https://a.example:443/x HTTP/1.1" "curl""#,
    }
    AptCacherNg "apt-cacher-ng's apt-cacher.log" {
        name: "apt-cacher-ng", is_likely: |start| has(start, &["|O|", "|I|"]),
        patterns: &["$time|$direction|$size|$_w|$uri"], time_unit: Some(Unit::Seconds), header_size: 450,
        note: Some("a reply below 450 bytes counts as a 304"),
        names: &[(Event, "direction"), (Id, "uri")], fetches: &["I"], aborts: &["E"],
        sample: "1700000000|O|900|192.0.2.7|debrep/pool/main/x_1.0_amd64.deb",
    }
    Lancache "LanCache, as text or JSON. Each range is an object" {
        name: "lancache", marks: &["cache_identifier"], slices: true, names: &[(Host, "host")],
        patterns: &[r#"[$_w] $_w / $_t - $_t [$time_local] "$request" $status $body_bytes_sent "$_t" "$_t" "$upstream_cache_status" "$host" "$http_range"$_r"#],
        sample: r#"[steam] 192.0.2.7 / - - - [14/Nov/2023:22:13:20 +0000] "GET /x HTTP/1.1" 206 900 "-" "Valve" "HIT" "a.example" "bytes=0-899""#,
    }
    Twitter "Twitter's Twemcache traces" {
        name: "twitter", is_likely: |start| has(start, &[",get,", ",gets,", ",set,"]),
        patterns: &["$timestamp,$key,$_n,$value_size,$_w,$operation,$_n"], time_unit: Some(Unit::Seconds),
        names: &[(Method, "operation")],
        sample: "0,ns:u:7f3a,9,900,11,get,0",
    }
    MetaKv "Meta's key-value traces. A line counts op_count times" {
        name: "meta-kv", marks: &["key op op_count"], gets: &["GET", "GET_LEASE"],
        names: &[(Time, "op_time"), (Id, "key"), (Method, "op"), (Size, "size"), (Repeats, "op_count"), (Hit, "cache_hits")],
        sample: "key,op,size,op_count,key_size\n1668757755,GET,900,1,40",
    }
    MetaCdn "Meta's CDN traces. Each range is an object" {
        name: "meta-cdn", marks: &["cacheKey objectSize responseSize"], slices: true,
        names: &[(Id, "cacheKey"), (Size, "objectSize"), (Hit, "cache_hit")], time_unit: Some(Unit::Millis),
        sample: "timestamp,cacheKey,objectSize,responseSize,rangeStart,rangeEnd,cache_hit\n1700000000123,7f3a,900,1380,-1,-1,1",
    }
    Wikimedia "Wikimedia's upload and text traces" {
        name: "wikimedia", is_likely: |start| has(start, &["\tjpeg\t", "\tpng\t"]), time_unit: Some(Unit::Seconds),
        marks: &["hashed_path_query", "hashed_host_path_query", "hashed_host_path", "hashed_host_and_path"],
        patterns: &["$relative_unix\t$hashed_path_query\t$_w\t$response_size\t$_w"],
        names: &[
            (Time, "relative_unix"), (SecondId, "uri_query"), (ElapsedSeconds, "time_firstbyte"),
            (Id, "hashed_path_query hashed_host_path_query hashed_host_path hashed_host_and_path"),
        ],
        sample: "relative_unix\thashed_path_query\timage_type\tresponse_size\ttime_firstbyte\n0\t-1125242883\tjpeg\t900\t1.57E-4",
    }
    TencentPhoto "Tencent's photo traces. Each rendition is an object" {
        name: "tencent-photo", is_likely: |start| has(start, &[" PHONE ", " PC ", "\tPHONE\t", "\tPC\t"]), time_unit: Some(Unit::Compact),
        patterns: &["$timestamp $photo_id $image_format $size_category $return_size $cache_hit $_w $elapsed"],
        names: &[(Id, "photo_id"), (SecondId, "image_format"), (ThirdId, "size_category"), (Size, "return_size")],
        sample: "20231114221320 8046c984 0 m 900 1 PHONE 4",
    }
    Msr "MSR Cambridge block traces. A read's offset is its object" {
        name: "msr", is_likely: |start| has(start, &[",Read,", ",Write,"]), time_unit: Some(Unit::Ticks),
        marks: &["DiskNumber Offset"], patterns: &["$Timestamp,$Hostname,$DiskNumber,$Type,$Offset,$Size,$_n"],
        names: &[(Id, "Offset"), (SecondId, "Hostname"), (ThirdId, "DiskNumber"), (Method, "Type")],
        sample: "133444736000000000,web,0,Read,38933364736,900,25600",
    }
    Arc "The block traces of the ARC paper" {
        name: "arc", is_likely: is_arc, patterns: &["$first_block $blocks $_n $_n"], size_unit: 512,
        names: &[(Id, "first_block"), (Size, "blocks")],
        note: Some("a line is one request, for all its blocks of 512 bytes"),
        sample: "230027 8 0 0",
    }
    Exported "The table that cuttle export writes, which gives the same requests again" {
        name: "cuttle-csv", marks: &["time id size changed"], time_unit: Some(Unit::Seconds),
        names: &[
            (Time, "time"), (Url, "url id"), (Size, "size"), (Changed, "changed"), (Sent, "sent"),
            (Tag, "verdict"), (Class, "class"), (HostNumber, "host_number"), (ElapsedMs, "elapsed_ms"),
            (LastModified, "last_modified"), (Expires, "expires"),
        ],
        sample: "time,id,size,changed\n1700000000.123,0,900,0",
    }
    Ids "One id a line" {
        name: "ids", is_likely: is_id_list, patterns: &["$id_number", "$id"],
        names: &[(Id, "id_number id")],
        sample: "206219939",
    }
    NginxProxyManager "Nginx Proxy Manager's log of a proxy host" {
        name: "nginx-proxy-manager",
        patterns: &[r#"[$time_local] $upstream_cache_status $_t $status - $request_method $_w $host "$request_uri" [Client $_w] [Length $body_bytes_sent]$_r"#],
        sample: r#"[14/Nov/2023:22:13:20 +0000] HIT - 200 - GET https a.example "/x" [Client 192.0.2.7] [Length 900] [Gzip -] [Sent-to 192.0.2.9] "curl" "-""#,
    }
    Nexus "The request.log of Sonatype Nexus" {
        name: "nexus", is_likely: |start| has(start, &["\" [qtp"]),
        patterns: &[r#"$_w $_w $_w [$time_local] "$request" $status $_n $bytes_sent $elapsed_ms "$_t"$_r"#],
        sample: r#"192.0.2.7 - - [14/Nov/2023:22:13:20 +0000] "GET /repository/x HTTP/1.1" 200 - 900 9 "Maven" [qtp17-54]"#,
    }
}
