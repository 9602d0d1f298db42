//! Finds the real compiler: the one named by `DEADHEAT_CC`, else the newest clang, else GCC.

use std::{
    cmp::Reverse,
    env,
    ffi::OsStr,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail};

use super::{Compiler, Family, Language, probe};
use crate::{cache::Cache, process};

pub const COMPILER_VARIABLE: &str = "DEADHEAT_CC";

pub fn choose(language: Language, cache: &Cache) -> Result<Compiler> {
    let compiler = match env::var_os(COMPILER_VARIABLE).filter(|name| !name.is_empty()) {
        Some(name) => named(&name, cache)
            .with_context(|| format!("cannot use {COMPILER_VARIABLE}={}", name.display()))?,
        None => installed(cache).next().context(
            "no C compiler on PATH; install clang or GCC (`deadheat doctor` gives the command), \
             or name one in DEADHEAT_CC",
        )?,
    };
    compiler.sibling(language, cache)
}

/// The C compilers on `PATH`, best first. Each is probed only when it is reached.
pub fn installed(cache: &Cache) -> impl Iterator<Item = Compiler> {
    let mut candidates: Vec<_> = process::search_path()
        .iter()
        .filter_map(|folder| fs::read_dir(folder).ok())
        .flat_map(Iterator::flatten)
        .filter_map(|entry| {
            let rank = rank(entry.file_name().to_str()?, || {
                let compiler = probe::identify(&entry.path(), Language::C, cache).ok()?;
                Some(compiler.major_version)
            })?;
            Some((rank, entry.path()))
        })
        .collect();
    candidates.sort_by_key(|&(rank, _)| Reverse(rank));
    candidates
        .into_iter()
        .filter_map(|(_, path)| probe::identify(&path, Language::C, cache).ok())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Cc,
    NumberedGcc(u32),
    /// The system's own GCC matches its libstdc++.
    Gcc,
    Clang(u32),
}

fn rank(name: &str, probe_version: impl FnOnce() -> Option<u32>) -> Option<Rank> {
    match name.split_once('-').unwrap_or((name, "")) {
        ("clang", "") => probe_version().map(Rank::Clang),
        ("clang", number) => number.parse().ok().map(Rank::Clang),
        ("gcc", "") => Some(Rank::Gcc),
        ("gcc", number) => number.parse().ok().map(Rank::NumberedGcc),
        ("cc", "") => Some(Rank::Cc),
        _ => None,
    }
}

/// The first program of that name which is a compiler, so that a link to us is passed over.
pub fn named(name: &OsStr, cache: &Cache) -> Result<Compiler> {
    let mut first_error = None;
    for path in process::find_all(name) {
        match probe::identify(&path, Language::C, cache) {
            Ok(compiler) => return Ok(compiler),
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    match first_error {
        Some(error) => Err(error),
        None => bail!("no such program"),
    }
}

impl Compiler {
    /// The compiler of the same installation for `language`.
    pub fn sibling(&self, language: Language, cache: &Cache) -> Result<Self> {
        // One clang serves C and C++, by its driver mode.
        let path = match self.family {
            Family::Clang => None,
            Family::Gcc => gcc_sibling(&self.path, language),
        };
        let path = path.or_else(|| (language == Language::Fortran).then(|| "gfortran".into()));
        let Some(path) = path else {
            return Ok(Self {
                language,
                ..self.clone()
            });
        };
        // A wrapper of GCC may have no sibling in its own folder.
        let sibling = named(path.as_os_str(), cache)
            .or_else(|_| named(path.file_name().unwrap_or_default(), cache))
            .with_context(|| {
                let path = path.display();
                format!("cannot use {path}, the sibling of {self}; `deadheat doctor` says how to install it")
            })?;
        Ok(Self {
            language,
            ..sibling
        })
    }
}

/// The path that GCC's driver for `language` has, if it differs from `path`.
fn gcc_sibling(path: &Path, language: Language) -> Option<PathBuf> {
    let name = path.file_name()?.to_str()?;
    let (at, from, to) = [("gcc", "g++"), ("cc", "c++")]
        .into_iter()
        .find_map(|(c, cxx)| {
            let (from, to) = match language {
                Language::C => (cxx, c),
                Language::Cxx => (c, cxx),
                Language::Fortran => ("gcc", "gfortran"),
            };
            Some((name.rfind(from)?, from, to))
        })?;
    Some(path.with_file_name([&name[..at], to, &name[at + from.len()..]].concat()))
}

#[cfg(test)]
mod tests {
    use super::{Language, Path, gcc_sibling, rank};

    #[test]
    fn siblings_keep_prefix_and_version() {
        let sibling = |path, language| gcc_sibling(Path::new(path), language);
        let cxx = sibling("/gcc/x86_64-linux-gnu-gcc-12", Language::Cxx);
        assert_eq!(cxx, Some("/gcc/x86_64-linux-gnu-g++-12".into()));
        assert_eq!(sibling("/bin/cc", Language::Cxx), Some("/bin/c++".into()));
        assert_eq!(sibling("/bin/g++", Language::C), Some("/bin/gcc".into()));
        assert_eq!(sibling("/bin/gcc", Language::C), None);
        let fortran = sibling("/bin/gcc-12", Language::Fortran);
        assert_eq!(fortran, Some("/bin/gfortran-12".into()));
    }

    #[test]
    fn the_newest_clang_ranks_first() {
        let names = [
            "clang-tidy",
            "cc",
            "gcc-13",
            "gcc",
            "clang-9",
            "clang",
            "clang-22",
        ];
        assert!(
            names
                .map(|name| rank(name, || Some(14)))
                .is_sorted_by(|a, b| a < b)
        );
    }
}
