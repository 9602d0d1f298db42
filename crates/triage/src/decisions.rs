//! What people have decided about findings, in a file that is fit to commit.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::Write,
    os::unix::fs::PermissionsExt,
    path::{self, Path},
};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::{document::Format, fingerprint::Fingerprint};

pub const MAX_NOTE_CHARACTERS: usize = 4000;

const FORMAT: Format = Format {
    name: "deadheat-triage",
    version: 1,
    noun: "triage file",
    origin: "`deadheat view` makes one",
    max_bytes: 64 << 20,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    #[default]
    New,
    Confirmed,
    NotAProblem,
    Fixed,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Decision {
    /// For those who read the file.
    #[serde(default)]
    pub title: String,
    pub state: State,
    #[serde(default)]
    pub note: String,
    /// Fields of later releases, which saving must not lose.
    #[serde(flatten)]
    unknown: Map<String, Value>,
}

/// In order of fingerprint and with no dates, so that two people's edits seldom conflict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Decisions {
    format: String,
    version: u32,
    findings: BTreeMap<Fingerprint, Decision>,
    #[serde(flatten)]
    unknown: Map<String, Value>,
}

impl Default for Decisions {
    fn default() -> Self {
        Self {
            format: FORMAT.name.into(),
            version: FORMAT.version,
            findings: BTreeMap::new(),
            unknown: Map::new(),
        }
    }
}

impl Decisions {
    pub const FILE_NAME: &str = "deadheat-triage.json";

    pub fn read(path: &Path) -> Result<Self> {
        FORMAT.read(path)
    }

    /// A missing file holds no decision.
    pub fn read_if_present(path: &Path) -> Result<Self> {
        match path.try_exists() {
            Ok(false) => Ok(Self::default()),
            _ => Self::read(path),
        }
    }

    pub fn get(&self, fingerprint: Fingerprint) -> Option<&Decision> {
        self.findings.get(&fingerprint)
    }

    /// Changes one entry of the file as it is now, so that the edits of others stay.
    pub fn record(
        path: &Path,
        fingerprint: Fingerprint,
        title: &str,
        state: State,
        note: &str,
    ) -> Result<()> {
        ensure!(
            note.chars().count() <= MAX_NOTE_CHARACTERS,
            "a note has at most {MAX_NOTE_CHARACTERS} characters"
        );
        let cannot_save = || format!("cannot save the triage file {}", path.display());
        // A link stays a link.
        let path = path.canonicalize().or_else(|_| path::absolute(path))?;
        let folder = path.parent().with_context(cannot_save)?;
        let guard = File::open(folder).with_context(cannot_save)?;
        // Some network file systems lock no folders. The renaming is atomic there too.
        let _ = guard.lock();

        let mut decisions = Self::read_if_present(&path)?;
        if state == State::New && note.is_empty() {
            decisions.findings.remove(&fingerprint);
        } else {
            let decision = decisions.findings.entry(fingerprint).or_default();
            (decision.title, decision.state, decision.note) = (title.into(), state, note.into());
        }
        decisions.replace(folder, &path).with_context(cannot_save)
    }

    fn replace(&self, folder: &Path, path: &Path) -> Result<()> {
        let mut file = tempfile::Builder::new()
            .prefix(".deadheat-triage-")
            .permissions(fs::Permissions::from_mode(0o666))
            .tempfile_in(folder)?;
        if let Ok(former) = fs::metadata(path) {
            file.as_file().set_permissions(former.permissions())?;
        }
        file.write_all((serde_json::to_string_pretty(self)? + "\n").as_bytes())?;
        file.as_file().sync_all()?;
        file.persist(path)?;
        Ok(())
    }
}
