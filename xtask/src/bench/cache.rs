//! A stamp beside each object and program says what it was made from, and at what cost.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use walkdir::WalkDir;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stamp {
    /// A digest of the input files, the flags and the compiler's version.
    pub inputs: u64,
    /// A digest of the part of Deadheat that took part.
    pub tool: u64,
    /// The processor time that the step took.
    pub seconds: f64,
}

impl Stamp {
    /// The stamp of `product`, if both are there and whole.
    pub fn of(product: &Path) -> Option<Self> {
        let text = std::fs::read(stamp_path(product)).ok()?;
        serde_json::from_slice(&text)
            .ok()
            .filter(|_| product.exists())
    }

    pub fn put_on(&self, product: &Path) -> Result<()> {
        Ok(fs_err::write(
            stamp_path(product),
            serde_json::to_vec(self)?,
        )?)
    }

    /// To be called before `product` is remade, so that an interrupted step is not trusted.
    pub fn void(product: &Path) -> Result<()> {
        Ok(fs_err::write(stamp_path(product), "")?)
    }
}

fn stamp_path(product: &Path) -> PathBuf {
    let mut path = product.as_os_str().to_owned();
    path.push(".stamp");
    path.into()
}

pub fn digest(value: &impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// A digest of the contents of these files, and of all files under these folders.
pub fn digest_of_files(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<u64> {
    let mut digests = Vec::new();
    for path in paths {
        for entry in WalkDir::new(path).follow_links(true).sort_by_file_name() {
            let entry = entry?;
            if entry.file_type().is_file() {
                digests.push(digest(&fs_err::read(entry.path())?));
            }
        }
    }
    Ok(digest(&digests))
}

#[cfg(test)]
mod tests {
    use super::{Stamp, digest_of_files};

    #[test]
    fn a_stamp_counts_only_beside_a_finished_product() {
        let folder = tempfile::tempdir().unwrap();
        let product = folder.path().join("a.o");
        let stamp = Stamp {
            inputs: u64::MAX,
            tool: 2,
            seconds: 1.5,
        };
        stamp.put_on(&product).unwrap();
        assert_eq!(Stamp::of(&product), None);
        std::fs::write(&product, "object").unwrap();
        assert_eq!(Stamp::of(&product), Some(stamp));
        Stamp::void(&product).unwrap();
        assert_eq!(Stamp::of(&product), None);
    }

    #[test]
    fn a_folders_digest_follows_contents_and_not_times() {
        let folder = tempfile::tempdir().unwrap();
        let digest_with = |text| {
            std::fs::write(folder.path().join("pass.rs"), text).unwrap();
            digest_of_files([folder.path()]).unwrap()
        };
        assert_eq!(digest_with("one"), digest_with("one"));
        assert_ne!(digest_with("one"), digest_with("two"));
    }
}
