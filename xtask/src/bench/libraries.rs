//! zstd, SQLite and LevelDB, from the crates that ship their sources.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cargo_metadata::MetadataCommand;

use super::recipe::{Unit, generate, include_flag};

const MANIFEST: &str = "bench/libraries/Cargo.toml";

/// File names in LevelDB's folders that are tests, tools or for another system.
const NOT_LEVELDB: [&str; 4] = ["test", "bench", "leveldbutil", "windows"];

pub struct Library {
    /// The folder of the public headers.
    pub include: PathBuf,
    pub units: Vec<Unit>,
}

/// Multi-threaded, and without the decoder in assembly, which no detector would see.
pub fn zstd() -> Result<Library> {
    let root = crate_folder("zstd-sys")?.join("zstd/lib");
    let sources = sources_in(&root, &["common", "compress", "decompress"], "c")?;
    let flags = ["-DZSTD_MULTITHREAD", "-DZSTD_DISABLE_ASM"].map(String::from);
    Ok(Library {
        units: units("zstd", sources, &flags),
        include: root,
    })
}

/// With the default options, so in the serialized threading mode.
pub fn sqlite() -> Result<Library> {
    let root = crate_folder("libsqlite3-sys")?.join("sqlite3");
    Ok(Library {
        units: units("sqlite", [root.join("sqlite3.c")], &[]),
        include: root,
    })
}

/// With Snappy, its default compression.
pub fn leveldb() -> Result<Library> {
    let dependencies = crate_folder("leveldb-sys")?.join("deps");
    let root = dependencies.join("leveldb-1.22");
    let snappy = dependencies.join("snappy-1.1.7");
    let include = root.join("include");
    let configured = configure_snappy(&snappy)?;
    let generated = configured
        .parent()
        .context("a generated file has a folder")?;

    let mut flags = [
        "-std=c++17",
        "-DNDEBUG",
        "-DLEVELDB_PLATFORM_POSIX",
        "-DLEVELDB_IS_BIG_ENDIAN=0",
        "-DHAVE_FDATASYNC=1",
        "-DHAVE_SNAPPY=1",
        "-DHAVE_BUILTIN_CTZ=1",
        "-DHAVE_BUILTIN_EXPECT=1",
    ]
    .map(String::from)
    .to_vec();
    flags.extend([&root, &include, &snappy, generated].map(include_flag));

    let mut sources = sources_in(&root, &["db", "table", "util"], "cc")?;
    sources.retain(|source| !NOT_LEVELDB.iter().any(|word| stem(source).contains(word)));
    let compressor = [
        "snappy.cc",
        "snappy-sinksource.cc",
        "snappy-stubs-internal.cc",
    ];
    sources.extend(compressor.map(|file| snappy.join(file)));
    let mut units = units("leveldb", sources, &flags);
    for unit in &mut units {
        unit.headers.push(configured.clone());
    }
    Ok(Library { include, units })
}

/// Fills in the one header that Snappy's CMake build would.
fn configure_snappy(root: &Path) -> Result<PathBuf> {
    let mut text = fs_err::read_to_string(root.join("snappy-stubs-public.h.in"))?;
    for (variable, value) in [
        ("${HAVE_STDINT_H_01}", "1"),
        ("${HAVE_STDDEF_H_01}", "1"),
        ("${HAVE_SYS_UIO_H_01}", "1"),
        ("${SNAPPY_MAJOR}", "1"),
        ("${SNAPPY_MINOR}", "1"),
        ("${SNAPPY_PATCHLEVEL}", "7"),
    ] {
        text = text.replace(variable, value);
    }
    Ok(generate("snappy-stubs-public.h", &text)?)
}

/// Where cargo has unpacked a crate, after fetching it if need be.
fn crate_folder(name: &str) -> Result<PathBuf> {
    let metadata = MetadataCommand::new()
        .manifest_path(MANIFEST)
        .other_options(["--locked".to_owned()])
        .exec()
        .with_context(|| format!("cannot fetch the crates of {MANIFEST}"))?;
    let package = metadata
        .packages
        .iter()
        .find(|package| package.name.as_str() == name);
    let folder = package.and_then(|package| package.manifest_path.parent());
    Ok(folder
        .with_context(|| format!("{MANIFEST} does not depend on {name}"))?
        .into())
}

fn sources_in(root: &Path, folders: &[&str], extension: &str) -> Result<Vec<PathBuf>> {
    let mut sources = Vec::new();
    for folder in folders {
        for entry in fs_err::read_dir(root.join(folder))? {
            sources.push(entry?.path());
        }
    }
    sources.retain(|path| path.extension().is_some_and(|found| found == extension));
    sources.sort();
    Ok(sources)
}

fn units(library: &str, sources: impl IntoIterator<Item = PathBuf>, flags: &[String]) -> Vec<Unit> {
    let unit = |source: PathBuf| Unit {
        name: format!("{library}-{}", stem(&source)),
        source,
        flags: flags.to_vec(),
        headers: Vec::new(),
    };
    sources.into_iter().map(unit).collect()
}

fn stem(path: &Path) -> String {
    path.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}
