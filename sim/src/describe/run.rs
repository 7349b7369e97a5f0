//! The one description that every command fills in.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::{CacheSize, Input, Layout, Measure};
use crate::results::stamp::Shard;
use crate::servers::site::{Profile, Source};
use crate::{CacheStart, Error, ModelKind, PolicySpec, Result};

/// The server that wrote the log, and others to try in its place. The default is none.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ServerChoice {
    /// The kind of cache. By default, the one whose configuration is given, or else the textbook's.
    pub model: Option<ModelKind>,
    /// The squid.conf of the Squid that wrote the log.
    #[serde(skip)]
    pub squid_conf: Option<PathBuf>,
    /// The nginx.conf of the nginx that wrote the log, or the output of its `nginx -T`.
    #[serde(skip)]
    pub nginx_conf: Option<PathBuf>,
    /// The storage of the Varnish that wrote the log, such as `malloc,1g`, or varnishd's options,
    /// or the name of a systemd unit or parameter file that has them.
    #[serde(skip)]
    pub varnish_storage: Option<String>,
    /// The configuration of the server that `model` names, in the place of the three above.
    #[serde(skip)]
    pub server_conf: Option<PathBuf>,
    /// Whole other configurations of the same kind of server. Each adds a row after all others.
    #[serde(skip)]
    pub what_ifs: Vec<PathBuf>,
    /// What the models hold when the log begins.
    pub start: CacheStart,
    /// The block size of the file system under the cache.
    pub block_size: Option<u64>,
    /// The release of Squid, such as `6.13`. By default, 5.7.
    #[serde(skip)]
    pub squid_version: Option<String>,
    /// The request headers and CGI parameters that nginx's origin only logs. A first cache leaves
    /// them out of its key.
    #[serde(skip)]
    pub log_only_headers: Vec<String>,
}

impl ServerChoice {
    /// The configuration that is given for a server.
    pub(crate) fn source(&self, server: &Profile) -> Source<'_> {
        let is_named =
            self.model.and_then(ModelKind::profile).is_some_and(|named| named.name == server.name);
        let file = self.server_conf.as_deref().filter(|_| is_named).map(Source::File);
        self.own_source(server).or(file).unwrap_or(Source::Defaults)
    }

    /// The same by a flag of the server's own.
    pub(super) fn own_source(&self, server: &Profile) -> Option<Source<'_>> {
        // A storage or an option is no name of a file.
        let is_file = |text: &str| {
            text.contains(['/', '.']) && !text.contains([' ', '\t', ','])
                || Path::new(text).is_file()
        };
        match (server.flag, self.varnish_storage.as_deref()) {
            ("--squid-conf", _) => self.squid_conf.as_deref().map(Source::File),
            ("--nginx-conf", _) => self.nginx_conf.as_deref().map(Source::File),
            ("--varnish-storage", Some(text)) if is_file(text) => Some(Source::File(text.as_ref())),
            ("--varnish-storage", text) => text.map(Source::Options),
            _ => None,
        }
    }
}

/// All that a run is given. Each of its methods asks one question, and refuses, with the reason,
/// any setting that it could not honour.
///
/// It serialises as the settings that results depend on, without the input and the paths.
///
/// ```
/// use cuttle_sim::{Input, Run};
/// use cuttle_tracetool::trace::{Request, Trace, Writer};
///
/// let mut file = Vec::new();
/// let mut writer = Writer::new(&mut file);
/// for id in [0, 1, 0, 2, 0, 1] {
///     writer.push(&Request::new(0, id, 100))?;
/// }
/// writer.finish()?;
/// let trace = Trace::from_bytes(file)?.into();
///
/// let mut run = Run::new(Input::Trace { name: "six requests".into(), trace });
/// run.policies = vec!["lru".into()];
/// run.sizes = vec!["200".parse()?, "100%".parse()?];
/// let rows = run.sweep(&())?.rows;
/// assert_eq!([rows[0].counts.hits, rows[1].counts.hits], [2, 3]);
///
/// run.layout.memory_watermarks = Some(cuttle_sim::parse_watermarks("80,90")?);
/// assert!(run.sweep(&()).is_err(), "there is no memory tier");
/// # Ok::<(), cuttle_sim::Error>(())
/// ```
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Run {
    /// The requests.
    #[serde(skip)]
    pub input: Input,
    /// The real server to model, if any.
    pub server: ServerChoice,
    /// The cache around the policy.
    pub layout: Layout,
    /// Each as `name[:key=value]...`, in the terms of the model. Each question has its default.
    pub policies: Vec<String>,
    /// [Policies of your own](PolicySpec::custom), which `policies` may then give by name.
    #[serde(skip)]
    pub own_policies: Vec<PolicySpec>,
    /// The sizes. Each question has its default.
    pub sizes: Vec<CacheSize>,
    /// Simulates this share of the objects, in caches scaled to match.
    pub sample: Option<f64>,
    /// What to count. The warm-up and the windows are in requests of the whole trace.
    pub measure: Measure,
    /// Runs only this share of a sweep's rows.
    #[serde(skip)]
    pub shard: Option<Shard>,
    /// The bytes of memory that the run may take. By default, what is free.
    #[serde(skip)]
    pub memory_budget: Option<u64>,
}

impl Run {
    /// A run with every default.
    pub fn new(input: Input) -> Self {
        Self {
            input,
            server: ServerChoice::default(),
            layout: Layout::default(),
            policies: Vec::new(),
            own_policies: Vec::new(),
            sizes: Vec::new(),
            sample: None,
            measure: Measure::default(),
            shard: None,
            memory_budget: None,
        }
    }

    /// A run on logs or traces. The server that wrote them is the one whose configuration reads them.
    #[cfg(feature = "convert")]
    pub fn of_files(paths: Vec<PathBuf>, reading: cuttle_tracetool::convert::InputArgs) -> Self {
        let (squid_conf, nginx_conf) = (reading.squid_conf.clone(), reading.nginx_conf.clone());
        let server = ServerChoice { squid_conf, nginx_conf, ..ServerChoice::default() };
        Self { server, ..Self::new(Input::Files { paths, reading: reading.into() }) }
    }

    /// The policy that `text` names: one of the user's own, or else one that ships.
    pub(crate) fn textbook_policy(&self, text: &str) -> Result<PolicySpec> {
        let own = self.own_policies.iter().find(|own| own.name() == text).cloned();
        own.map_or_else(|| text.parse(), Ok)
            .map_err(|why| Error::Invalid(format!("--policy: {why}")))
    }

    /// The kind of cache that is named, outright or by its configuration.
    pub(crate) fn named_model(&self) -> Option<ModelKind> {
        let is_named = |(_, server): &&(ModelKind, Profile)| {
            self.server.own_source(server).is_some()
                || self.policies.iter().any(|policy| server.is_named_by(policy))
        };
        let named = ModelKind::SERVERS.iter().filter(is_named).map(|(kind, _)| *kind);
        // An nginx.conf may be there only to say how the log is laid out.
        self.server.model.or(named.min_by_key(|&kind| kind == ModelKind::Nginx))
    }
}
