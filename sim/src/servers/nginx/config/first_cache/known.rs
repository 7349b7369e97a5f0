//! The directives that are known to leave every reply as it is when a cache is turned on.
//!
//! Any other keeps its location from getting one.

/// These act before the cache is asked or after it has answered, or on the connection alone.
const GENERAL: &str = "absolute_redirect access_log add_after_body add_before_body add_header \
    add_trailer addition_types aio aio_write alias allow auth_basic_user_file auth_delay \
    auth_request_set break chunked_transfer_encoding connection_pool_size default_type deny \
    disable_symlinks error_log error_page etag expires geo if if_modified_since \
    ignore_invalid_headers include index large_client_header_buffers listen map max_ranges \
    merge_slashes mirror mirror_request_body more_clear_headers more_set_headers output_buffers \
    override_charset port_in_redirect postpone_output read_ahead recursive_error_pages \
    referer_hash_bucket_size referer_hash_max_size request_pool_size reset_timedout_connection \
    return rewrite rewrite_log root satisfy send_lowat send_timeout set set_real_ip_from \
    source_charset split_clients subrequest_output_buffer_size try_files \
    underscores_in_headers uninitialized_variable_warn upstream valid_referers";

/// Whole families of the same kind, by the start of their names.
const FAMILIES: &str = "autoindex brotli charset client_ directio geoip gunzip gzip http2 http3 \
    keepalive_ limit_ lingering_ log_ map_hash_ msie_ open_file_cache open_log_file_cache quic_ \
    real_ip_ resolver secure_link sendfile server_name server_tokens ssi ssl sub_filter tcp_ types \
    variables_hash_ zstd";

/// Those of the module that passes requests on, less its name. Its cache's are not among them.
const OF_MODULE: &str = "bind buffer_size buffering buffers busy_buffers_size cache_lock_age \
    cache_lock_timeout cache_max_range_offset cache_path catch_stderr connect_timeout \
    cookie_domain cookie_flags cookie_path force_ranges headers_hash_bucket_size \
    headers_hash_max_size hide_header http_version ignore_client_abort index intercept_errors \
    keep_conn limit_rate max_temp_file_size modifier1 modifier2 next_upstream \
    next_upstream_timeout next_upstream_tries param pass_header pass_request_body \
    pass_request_headers read_timeout redirect request_buffering send_lowat send_timeout \
    set_header socket_keepalive split_path_info store_access temp_file_write_size temp_path";

/// Those of an `upstream` block. `hash` and `ip_hash` choose by the request, and go into the key.
const OF_UPSTREAM: &str = "hash ip_hash keepalive keepalive_requests keepalive_time \
    keepalive_timeout least_conn random resolver resolver_timeout server zone";

/// The headers that `ignore_headers` may name without keeping the origin from forbidding a copy.
const IGNORABLE: &str = "X-Accel-Buffering X-Accel-Charset X-Accel-Limit-Rate X-Accel-Redirect";

/// Those of a cache that do nothing without one, each with the value that does no harm with one.
pub(super) const IDLE: [Harmless; 8] = [
    Harmless::at("cache_valid", "any 0"),
    Harmless::at("cache_methods", "GET HEAD"),
    Harmless::at("cache_use_stale", "off"),
    Harmless::at("cache_background_update", "off"),
    Harmless::at("cache_lock", "off"),
    Harmless::at("cache_revalidate", "off"),
    Harmless::at("cache_convert_head", "on"),
    Harmless::at("cache_min_uses", "1"),
];

pub(super) struct Harmless {
    pub name: &'static str,
    pub value: &'static str,
}

impl Harmless {
    const fn at(name: &'static str, value: &'static str) -> Self {
        Self { name, value }
    }
}

pub(super) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

pub(super) fn is_general(name: &str) -> bool {
    is_among(name, GENERAL)
        || FAMILIES.split(' ').any(|start| name.starts_with(start) && !is_script(name))
}

pub(super) fn is_script(name: &str) -> bool {
    name.contains("_lua") || name.starts_with("js_") || name.starts_with("perl")
}

/// `name` lacks the module's.
pub(super) fn is_of_module(name: &str) -> bool {
    is_among(name, OF_MODULE) || name.starts_with("ssl_")
}

pub(super) fn is_of_upstream(name: &str) -> bool {
    is_among(name, OF_UPSTREAM)
}

pub(super) fn may_be_ignored(header: &str) -> bool {
    is_among(header, IGNORABLE)
}
