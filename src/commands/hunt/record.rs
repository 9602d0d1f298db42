//! Keeps a hunt's results in the folder of `findings=DIR`.

use std::{
    fs,
    io::Write,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use serde_json::{Value, json};
use tempfile::Builder;

use super::{
    results::{Hits, Results},
    summary::Writer,
};

/// A JSON Lines file with each merged finding, and a text file with the summary.
pub struct Record {
    /// Its name is random, since shards on many machines may share the folder.
    findings: PathBuf,
}

fn builder<'a>(suffix: &'a str) -> Builder<'a, 'a> {
    let mut builder = Builder::new();
    let for_all = fs::Permissions::from_mode(0o666);
    builder.prefix("hunt-").suffix(suffix).permissions(for_all);
    builder
}

fn cannot_write(folder: &Path) -> String {
    format!("cannot write to the findings folder {}", folder.display())
}

impl Record {
    /// Makes the folder, and checks that it takes files.
    pub fn open(folder: &str) -> Result<Self> {
        let trial = fs::create_dir_all(folder).and_then(|()| builder(".jsonl").tempfile_in(folder));
        let trial = trial.with_context(|| cannot_write(folder.as_ref()))?;
        Ok(Self {
            findings: trial.path().into(),
        })
    }

    pub fn write(&self, results: &Results, writer: &Writer<'_>) -> Result<()> {
        let mut lines = String::new();
        for entry in results.merged.entries() {
            let hits = Hits::of(entry);
            let mut line: Value = serde_json::from_str(&entry.finding.to_json_line())?;
            line["hunt"] = json!({
                "runs": results.searches.len(),
                "seen": hits.seen,
                "possible": hits.possible,
                "verdict": results.verdict(entry),
                "seed": hits.best.seed().map(|seed| seed.to_string()),
                "replay": writer.replay(hits.best),
            });
            lines += &format!("{line}\n");
        }
        if !lines.is_empty() {
            replace(&self.findings, &lines)?;
        }
        let summary = writer.without_color().summary(results);
        replace(&self.findings.with_extension("txt"), summary.trim_start())
    }
}

/// A reader, or a kill, finds either the old text or the new.
fn replace(path: &Path, text: &str) -> Result<()> {
    let folder = path.parent().unwrap_or(path);
    let write = || -> Result<()> {
        fs::create_dir_all(folder)?;
        let mut file = builder(".part").tempfile_in(folder)?;
        file.write_all(text.as_bytes())?;
        file.persist(path)?;
        Ok(())
    };
    write().with_context(|| cannot_write(folder))
}
