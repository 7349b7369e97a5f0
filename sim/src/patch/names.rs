//! The names by which `patch -p0` finds files.
//!
//! It follows no symbolic link, and takes an absolute name only when it runs in `/`.

use std::path::{Component, Path, PathBuf, absolute};

use cuttle_tracetool::config_files::ConfigFile;

/// The names as given where `patch` takes those. If one has to be absolute, all are.
pub(super) fn for_patch(files: &[&ConfigFile], main: &Path) -> Vec<PathBuf> {
    let real: Vec<_> = files.iter().map(|file| without_links(file)).collect();
    let here = std::env::current_dir().ok().filter(|_| main.is_relative());
    let relative = |path: &PathBuf| match path.is_relative() {
        true => path.components().all(|part| part != Component::ParentDir).then(|| path.clone()),
        false => path.strip_prefix(here.as_ref()?).ok().map(Path::to_owned),
    };
    let all_relative: Option<_> = real.iter().map(relative).collect();
    all_relative
        .unwrap_or_else(|| real.into_iter().map(|path| absolute(&path).unwrap_or(path)).collect())
}

/// The output of `nginx -T` may come from another machine, whose links are not this one's.
fn without_links(file: &ConfigFile) -> PathBuf {
    let path = file.path();
    let is_other = |real: &PathBuf| absolute(path).is_ok_and(|given| given != *real);
    let is_here =
        |real: &PathBuf| real.metadata().is_ok_and(|its| its.len() == file.bytes().len() as u64);
    path.canonicalize().ok().filter(is_other).filter(is_here).unwrap_or_else(|| path.into())
}

/// Whether a patch can change the file: it is no pipe, and holds its text as it is.
pub(super) fn can_be_patched(file: &ConfigFile) -> bool {
    let path = file.path();
    let is_stream = path == "-" || path.starts_with("/dev/stdin") || path.starts_with("/dev/fd");
    file.is_verbatim() && !is_stream && (path.is_file() || !path.exists())
}

/// A name for a diff's header, in C's quotes if it needs them.
pub(super) fn quoted(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let is_plain = |byte: &u8| byte.is_ascii_graphic() && !b"\"\\".contains(byte);
    let spell = |byte: &u8| match is_plain(byte) || *byte == b' ' {
        true => char::from(*byte).into(),
        false => format!("\\{byte:03o}"),
    };
    let name: String = bytes.iter().map(spell).collect();
    if bytes.iter().all(is_plain) { name } else { format!("\"{name}\"") }
}
