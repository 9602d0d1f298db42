//! Reads and merges what the runs of a hunt leave behind.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail};
use deadheat_findings::Finding;
pub use deadheat_triage::{Entry, Merged, certainty};
use deadheat_triage::{Reader, Severity};

/// The files in `folder` that `is_wanted` picks by name, in order.
pub fn files_in(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<PathBuf>> {
    let paths = fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
        .with_context(|| format!("cannot read {}", folder.display()));
    let mut paths: Vec<_> = paths?;
    paths.retain(|path| is_wanted(&path.file_name().unwrap_or_default().to_string_lossy()));
    paths.sort();
    Ok(paths)
}

/// The findings in the JSON Lines files of `folder`.
pub fn read_folder(folder: &Path) -> Result<Vec<Finding>> {
    let (mut reader, mut findings) = (Reader::new(&[folder.into()]), Vec::new());
    reader.read(|record| findings.push(record.finding))?;
    match reader.problems().first() {
        // A hunt kills processes, which may leave half a line.
        Some(worst) if worst.severity > Severity::CutShort => bail!("{}", worst.message),
        _ => Ok(findings),
    }
}
