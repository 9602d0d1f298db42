//! A checked copy of the toolchain's standard library, made once from the bitcode that it ships with.

use std::{
    cmp::Reverse,
    fs::{self, File},
    os::unix::fs::symlink,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    sync::Mutex,
    thread,
    time::{Duration, SystemTime},
};

use anyhow::{Context, Result, ensure};
use deadheat_rustc::BITCODE_VARIABLE;

use super::{TARGET, Toolchain, hook, rlib};
use crate::{cache::Cache, compile::Settings, process};

/// The code generator calls these by itself, and they share no memory.
const LEFT_NATIVE: [&str; 2] = ["libcompiler_builtins-", "libprofiler_builtins-"];

const TEST_HOOKS: &str = include_str!("test_hooks.rs");

/// So many copies are kept. More are, while a build may still be using them.
const KEPT_COPIES: usize = 4;
const MAY_BE_IN_USE: Duration = Duration::from_secs(24 * 60 * 60);

/// The folder to give rustc as `--sysroot`.
pub fn checked(toolchain: &Toolchain, settings: &Settings, cache: &Cache) -> Result<PathBuf> {
    let libraries = libraries(toolchain)?;
    let identity = |path: &PathBuf| {
        let file = fs::metadata(path).ok()?;
        Some((path.clone(), file.len(), file.modified().ok()))
    };
    let identities: Vec<_> = libraries.iter().map(identity).collect();
    let copies = cache.shared_folder("rust")?;
    let key = hook::fingerprint(settings, (&toolchain.version, identities, TEST_HOOKS));
    let sysroot = copies.join(key);
    if !sysroot.exists() {
        let lock = File::create(copies.join("lock"))?;
        lock.lock()?;
        if !sysroot.exists() {
            process::say(&format!(
                "note: adding checks to the standard library of {toolchain}; this is done once"
            ));
            let maker = Maker {
                toolchain,
                settings,
                cache,
                folder: &copies.join("unfinished"),
            };
            maker.make(&libraries)?;
            fs::rename(maker.folder, &sysroot)?;
            remove_stale_copies(&copies);
        }
    }
    File::open(&sysroot)?.set_modified(SystemTime::now())?;
    Ok(sysroot)
}

fn library_folder(sysroot: &Path) -> PathBuf {
    sysroot.join("lib/rustlib").join(TARGET).join("lib")
}

/// The files that rustc may want, the largest first. The shared `libstd` has no bitcode, and
/// without it rustc links the static one.
fn libraries(toolchain: &Toolchain) -> Result<Vec<PathBuf>> {
    let folder = library_folder(&toolchain.sysroot);
    let entries = fs::read_dir(&folder).with_context(|| {
        format!("{toolchain} has no standard library; run `rustup target add {TARGET}`")
    })?;
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.extension().is_none_or(|extension| extension != "so"));
    paths.sort();
    paths.sort_by_cached_key(|path| Reverse(fs::metadata(path).map_or(0, |file| file.len())));
    Ok(paths)
}

fn remove_stale_copies(copies: &Path) {
    let entries = fs::read_dir(copies).into_iter().flatten().flatten();
    let mut idle: Vec<_> = entries
        .filter_map(|entry| {
            let folder = entry.metadata().ok().filter(fs::Metadata::is_dir)?;
            let idle = folder.modified().ok()?.elapsed().unwrap_or_default();
            Some((idle, entry.path()))
        })
        .collect();
    idle.sort();
    for (idle, path) in idle.into_iter().skip(KEPT_COPIES) {
        if idle > MAY_BE_IN_USE {
            // What stays is tried again the next time.
            let _ = fs::remove_dir_all(path);
        }
    }
}

struct Maker<'a> {
    toolchain: &'a Toolchain,
    settings: &'a Settings,
    cache: &'a Cache,
    folder: &'a Path,
}

impl Maker<'_> {
    fn make(&self, libraries: &[PathBuf]) -> Result<()> {
        // An interrupted run may have left it.
        let _ = fs::remove_dir_all(self.folder);
        fs::create_dir_all(library_folder(self.folder))?;
        let queue = Mutex::new(libraries.iter());
        let next = || queue.lock().ok()?.next();
        let work = || {
            std::iter::from_fn(next).try_for_each(|library| {
                (self.copy(library))
                    .with_context(|| format!("cannot add checks to {}", library.display()))
            })
        };
        let cores = thread::available_parallelism().map_or(1, usize::from);
        thread::scope(|scope| {
            let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
            (workers.into_iter()).try_for_each(|worker| worker.join().expect("no worker panics"))
        })
    }

    fn copy(&self, library: &Path) -> Result<()> {
        let name = library.file_name().unwrap_or_default().to_string_lossy();
        let copy = library_folder(self.folder).join(&*name);
        if name.ends_with(".rmeta") {
            // rustc follows a link, and then takes the library beside its target.
            fs::hard_link(library, &copy).or_else(|_| fs::copy(library, &copy).map(drop))?;
            return Ok(());
        }
        if !name.ends_with(".rlib") {
            return Ok(symlink(library, copy)?);
        }
        let mut members = rlib::read(library)?;
        if !LEFT_NATIVE.iter().any(|prefix| name.starts_with(prefix)) {
            let mut test_hooks = name.starts_with("libtest-").then_some(TEST_HOOKS);
            for member in &mut members {
                if let Some(bitcode) = member.bitcode() {
                    member.bytes = self.compile(&member.name, bitcode, test_hooks.take())?;
                }
            }
        }
        ensure!(
            !name.starts_with("libstd-") || members.iter().any(rlib::Member::is_checked),
            "{} has no shared libLLVM or ships no bitcode; use a toolchain from rustup",
            self.toolchain
        );
        rlib::write(&copy, members)
    }

    /// Has rustc compile a crate of next to nothing, to which the hook adds the bitcode. The new object
    /// carries that bitcode as the old one did, for link-time optimisation.
    fn compile(&self, name: &str, bitcode: &[u8], source: Option<&str>) -> Result<Vec<u8>> {
        let folder = tempfile::tempdir_in(self.folder)?;
        let section = rlib::BITCODE_SECTION;
        let source = format!(
            "{}\ncore::arch::global_asm!(r#\".pushsection {section},\"e\"\n.incbin \"crate.bc\"\n.popsection\"#);",
            source.unwrap_or("#![no_std]")
        );
        fs::write(folder.path().join("crate.rs"), source)?;
        fs::write(folder.path().join("crate.bc"), bitcode)?;
        let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        let mut rustc = Command::new(self.toolchain.own_rustc());
        rustc
            .args(["crate.rs", "--emit=obj=crate.o", "--crate-type=rlib"])
            .args(["--edition=2021", "--cap-lints=allow", "-Copt-level=2"])
            .args(["-Ccodegen-units=1", "-Cembed-bitcode=no", "-Cdebuginfo=1"])
            .arg(format!("--crate-name=checked_{name}"))
            .arg("--remap-path-prefix==/rustc/deadheat/")
            .current_dir(folder.path())
            .env(BITCODE_VARIABLE, "crate.bc")
            .stdin(Stdio::null());
        hook::preload(&mut rustc, self.settings, false, self.cache)?;
        let output = rustc
            .output()
            .with_context(|| process::cannot_run(&rustc))?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(
            output.status.success(),
            "rustc failed ({}): {}",
            output.status,
            complaint.trim().trim_start_matches("deadheat: error: ")
        );
        Ok(fs::read(folder.path().join("crate.o"))?)
    }
}
