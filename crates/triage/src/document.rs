//! The JSON files that users keep: baselines and triage. Each says what it is, and its version.

use std::{fs::File, io::Read, path::Path};

use anyhow::{Context, Result, ensure};
use deadheat_findings::decode;
use serde::{Deserialize, de::DeserializeOwned};

pub struct Format {
    pub name: &'static str,
    /// Rises when a field changes its meaning or goes. Every earlier version must still be read.
    pub version: u32,
    /// What a user calls such a file, and how one is made.
    pub noun: &'static str,
    pub origin: &'static str,
    pub max_bytes: u64,
}

#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<serde_json::Value>,
}

impl Format {
    pub fn read<T: DeserializeOwned>(&self, path: &Path) -> Result<T> {
        self.parse(path)
            .with_context(|| format!("cannot read the {} {}", self.noun, path.display()))
    }

    fn parse<T: DeserializeOwned>(&self, path: &Path) -> Result<T> {
        let mut bytes = Vec::new();
        (File::open(path)?.take(self.max_bytes + 1)).read_to_end(&mut bytes)?;
        ensure!(
            bytes.len() as u64 <= self.max_bytes,
            "it is over the limit of {} MiB",
            self.max_bytes >> 20
        );
        let text = decode(&bytes);
        let origin = self.origin;
        ensure!(!text.trim().is_empty(), "it is empty; {origin}");
        let header: Header =
            serde_json::from_str(&text).with_context(|| format!("it is damaged ({origin})"))?;
        let is_ours = header.format.as_deref() == Some(self.name);
        let version = header.version.and_then(|version| version.as_u64());
        let version = (version.filter(|_| is_ours))
            .with_context(|| format!("it is not a {}; {origin}", self.noun))?;
        ensure!(
            version <= self.version.into(),
            "it has format version {version}, and this Deadheat reads up to {}; upgrade it",
            self.version
        );
        Ok(serde_json::from_str(&text)?)
    }
}
