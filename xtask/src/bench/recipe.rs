//! What a program is built from.

use std::path::{Path, PathBuf};

use super::variant::Language;

/// Where all that the benchmark makes is kept, from the root of the checkout.
pub const OUTPUT: &str = "target/bench";

const SHARED_HEADERS: [&str; 3] = [
    "bench/workload.h",
    "bench/parallel.hpp",
    "bench/programs/scratch.hpp",
];

/// One source file, and how to compile it.
#[derive(Clone, Debug)]
pub struct Unit {
    /// Names the object file, so it is unique over all recipes.
    pub name: String,
    pub source: PathBuf,
    pub flags: Vec<String>,
    /// The headers that can change. A crate's cannot: its version is part of their path.
    pub headers: Vec<PathBuf>,
}

#[derive(Clone, Debug)]
pub struct Recipe {
    pub name: String,
    pub units: Vec<Unit>,
}

impl Unit {
    /// A source file of this project.
    pub fn own(name: &str, source: impl Into<PathBuf>) -> Self {
        let mut unit = Self {
            name: name.to_owned(),
            source: source.into(),
            flags: Vec::new(),
            headers: SHARED_HEADERS.map(PathBuf::from).to_vec(),
        };
        if unit.language() == Language::Cxx {
            unit.flags.push("-std=c++20".to_owned());
        }
        unit
    }

    pub fn language(&self) -> Language {
        match self.source.extension() {
            Some(extension) if extension == "c" => Language::C,
            _ => Language::Cxx,
        }
    }
}

impl Recipe {
    pub const OPENMP: &str = "-fopenmp";

    pub fn single(name: &str, source: impl Into<PathBuf>) -> Self {
        Self {
            name: name.to_owned(),
            units: vec![Unit::own(name, source)],
        }
    }

    pub fn link_flags(&self) -> Option<&str> {
        let mut flags = self.units.iter().flat_map(|unit| &unit.flags);
        flags
            .any(|flag| flag == Self::OPENMP)
            .then_some(Self::OPENMP)
    }

    /// The language whose driver links the program.
    pub fn language(&self) -> Language {
        let any_cxx = self
            .units
            .iter()
            .any(|unit| unit.language() == Language::Cxx);
        if any_cxx { Language::Cxx } else { Language::C }
    }
}

pub fn include_flag(folder: &Path) -> String {
    format!("-I{}", folder.display())
}

/// Writes a file that the benchmark generates, and returns its path.
pub fn generate(name: &str, text: &str) -> std::io::Result<PathBuf> {
    let folder = Path::new(OUTPUT).join("generated");
    fs_err::create_dir_all(&folder)?;
    let path = folder.join(name);
    fs_err::write(&path, text)?;
    Ok(path)
}
