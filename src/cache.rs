//! The folder where the payload is unpacked for compilers and linkers to read.

use std::{
    env,
    fs::{self, DirBuilder},
    hash::{DefaultHasher, Hash, Hasher},
    io::{self, Write},
    os::unix::fs::{DirBuilderExt, MetadataExt},
    path::{self, Path, PathBuf},
};

use anyhow::{Context, Result, bail};
use nix::unistd::{AccessFlags, access, geteuid};
use tempfile::NamedTempFile;

use crate::{payload, process};

/// A folder for this build of Deadheat alone. Any number of processes may fill it at once.
pub struct Cache {
    folder: PathBuf,
}

impl Cache {
    /// Opens the cache under the user's home, or else under the folder for temporary files.
    pub fn open() -> Result<Self> {
        let absolute = |name| {
            env::var_os(name)
                .map(PathBuf::from)
                .filter(|path| path.is_absolute())
        };
        let home = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")));
        let temporary = path::absolute(env::temp_dir()).unwrap_or_else(|_| "/tmp".into());
        let roots = [
            home.map(|home| home.join("deadheat")),
            Some(temporary.join(format!("deadheat-{}", geteuid()))),
        ];
        let mut refusals = Vec::new();
        for root in roots.into_iter().flatten() {
            match private_folder(&root) {
                Ok(folder) => return Ok(Self { folder }),
                Err(error) => refusals.push(format!("{}: {error}", root.display())),
            }
        }
        bail!(
            "no folder to unpack the runtime into ({}); set XDG_CACHE_HOME to a writable one",
            refusals.join("; ")
        )
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// A folder that other builds of Deadheat use too, for what is slow to make.
    pub fn shared_folder(&self, name: &str) -> Result<PathBuf> {
        let folder = self.folder.with_file_name(name);
        fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(folder)
    }

    /// The path of a file of the payload, which is written now if it is missing or cut short.
    pub fn unpack(&self, file: &payload::File) -> Result<PathBuf> {
        let path = self.folder.join(file.name);
        if !fs::metadata(&path).is_ok_and(|found| found.len() == file.bytes.len() as u64) {
            self.write(&path, file.bytes)?;
        }
        Ok(path)
    }

    /// The path of a library of the payload, in a form that `LD_PRELOAD` takes.
    pub fn preloadable(&self, file: &payload::File) -> Result<PathBuf> {
        let path = self.unpack(file)?;
        // The variable has no way to quote its separators.
        let bytes = path.as_os_str().as_encoded_bytes();
        match bytes.iter().any(|byte| b" :$".contains(byte)) {
            true => process::file_for_descendants(file.bytes),
            false => Ok(path),
        }
    }

    /// The path of a file that holds `text`, named after its content.
    pub fn store(&self, name: &str, text: &[u8]) -> Result<PathBuf> {
        let path = self.path_for(name, text);
        if !fs::read(&path).is_ok_and(|found| found == text) {
            self.write(&path, text)?;
        }
        Ok(path)
    }

    /// The path at which to keep something that follows from `key`.
    pub fn path_for(&self, name: &str, key: impl Hash) -> PathBuf {
        let mut hash = DefaultHasher::new();
        key.hash(&mut hash);
        self.folder.join(format!("{:016x}-{name}", hash.finish()))
    }

    /// Writes a file so that no reader sees a part of it.
    pub fn write(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        let write = || -> io::Result<()> {
            let mut file = NamedTempFile::new_in(&self.folder)?;
            file.write_all(bytes)?;
            file.persist(path)?;
            Ok(())
        };
        write().with_context(|| format!("cannot write {}", path.display()))
    }
}

/// What is in the cache ends up in the user's programs, so nobody else may be able to write there.
fn private_folder(root: &Path) -> io::Result<PathBuf> {
    let mut builder = DirBuilder::new();
    builder.recursive(true).mode(0o700).create(root)?;
    let (link, found) = (fs::symlink_metadata(root)?, fs::metadata(root)?);
    let user = geteuid().as_raw();
    if link.uid() != user || found.uid() != user || found.mode() & 0o022 != 0 {
        return Err(io::Error::other("others can write to it"));
    }
    let folder = root.join(payload::HASH);
    builder.create(&folder)?;
    access(&folder, AccessFlags::W_OK)?;
    Ok(folder)
}
