//! What the stand-ins of one build need to know. It lies in a folder, beside the links that start them.

use std::{
    env, fs,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::{Toolchain, hook, sysroot};
use crate::{cache::Cache, compile::Settings, payload, toolchain::Language};

const FILE: &str = "deadheat-session.json";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tool {
    Rustc,
    Rustdoc,
    /// For rustc's default linker, which it may tell to use its own lld.
    Linker,
    /// For a linker that the user has chosen.
    PlainLinker,
    Compiler(Language),
}

/// rustc takes a name that ends in `-gcc` for a compiler driver, and leaves the linker to it.
const LINKS: [(Tool, &str); 6] = [
    (Tool::Rustc, "rustc"),
    (Tool::Rustdoc, "rustdoc"),
    (Tool::Linker, "deadheat-linker"),
    (Tool::PlainLinker, "deadheat-linker-gcc"),
    (Tool::Compiler(Language::C), "cc"),
    (Tool::Compiler(Language::Cxx), "c++"),
];

#[derive(Hash, Serialize, Deserialize)]
pub struct Session {
    pub toolchain: Toolchain,
    pub rustdoc: PathBuf,
    /// The `--deadheat-*` flags.
    flags: Vec<String>,
    pub checked_sysroot: PathBuf,
    /// Where all that is built goes.
    pub output: PathBuf,
    /// The user's values of the variables that name our C and C++ compilers in their place.
    pub displaced_compilers: [Option<String>; 2],
    #[serde(skip)]
    folder: PathBuf,
}

impl Session {
    /// Has the standard library checked, if it is not yet. The links come with [`Self::publish`].
    pub fn new(toolchain: Toolchain, flags: Vec<String>, cache: &Cache) -> Result<Self> {
        Ok(Self {
            checked_sysroot: sysroot::checked(&toolchain, &settings(&flags)?, cache)?,
            toolchain,
            rustdoc: "rustdoc".into(),
            flags,
            output: PathBuf::new(),
            displaced_compilers: [None, None],
            folder: PathBuf::new(),
        })
    }

    /// Makes the folder. Its name follows from its content, so builds at the same time do not clash.
    pub fn publish(mut self, output: PathBuf) -> Result<Self> {
        self.output = output;
        let program = env::current_exe().context("cannot find this program's own file")?;
        let sessions = self.output.join("tools");
        self.folder = sessions.join(hook::fingerprint(&self.settings()?, (&self, &program)));
        let make = || -> Result<()> {
            fs::create_dir_all(&sessions)?;
            let draft = tempfile::tempdir_in(&sessions)?;
            fs::write(draft.path().join(FILE), serde_json::to_vec(&self)?)?;
            for (_, name) in LINKS {
                symlink(&program, draft.path().join(name))?;
            }
            Ok(fs::rename(draft.path(), &self.folder)?)
        };
        if !self.folder.exists()
            && let Err(error) = make()
            && !self.folder.exists()
        {
            return Err(error.context(format!("cannot write {}", self.folder.display())));
        }
        Ok(self)
    }

    /// `None` if `link` is not a session's.
    pub fn of_link(link: &Path) -> Option<(Result<Self>, Tool)> {
        let (tool, _) = LINKS.into_iter().find(|(_, name)| link.ends_with(name))?;
        let folder = link.parent().filter(|folder| folder.is_absolute())?;
        let file = folder.join(FILE);
        let session = serde_json::from_slice(&fs::read(&file).ok()?)
            .map(|session| Self {
                folder: folder.into(),
                ..session
            })
            .with_context(|| format!("cannot read {}; run `cargo clean`", file.display()));
        Some((session, tool))
    }

    pub fn link(&self, wanted: Tool) -> PathBuf {
        let (_, name) = LINKS.iter().find(|(tool, _)| *tool == wanted).unwrap();
        self.folder.join(name)
    }

    pub fn settings(&self) -> Result<Settings> {
        settings(&self.flags)
    }

    /// Changes when code must be compiled again.
    pub fn checks_fingerprint(&self) -> String {
        let key = self.checked_sysroot.file_name().unwrap_or_default();
        key.to_string_lossy().into()
    }

    /// Variables that cargo is made to watch: one for all checked code, and one for what is linked.
    /// sccache heeds those that start with `CARGO_`.
    pub fn fingerprints(&self) -> [(&'static str, String); 2] {
        [
            ("CARGO_DEADHEAT_CHECKS", self.checks_fingerprint()),
            ("CARGO_DEADHEAT_RUNTIME", payload::HASH.into()),
        ]
    }
}

fn settings(flags: &[String]) -> Result<Settings> {
    let mut settings = Settings::from_environment()?;
    flags.iter().try_for_each(|flag| settings.apply(flag))?;
    Ok(settings)
}
