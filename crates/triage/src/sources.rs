//! Finds the source files that findings name, under the user's roots and nowhere else.

use std::{
    cell::RefCell,
    collections::HashMap,
    fmt, fs, io,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Context, Result, ensure};
use deadheat_findings::{Finding, Frame, decode, lines};

pub const MAX_SOURCE_BYTES: u64 = 8 << 20;

/// Bounds the search for a path's endings.
const MAX_PATH_PARTS: usize = 32;

/// A path as recorded, and whether it is a library's.
type Query = (String, bool);
type Lines = Result<Arc<[String]>, Unreadable>;

/// Remembers what it has found until [`forget`](Self::forget).
pub struct Sources {
    roots: Vec<Root>,
    places: RefCell<HashMap<Query, Option<Arc<Place>>>>,
    texts: RefCell<HashMap<PathBuf, Lines>>,
}

struct Root {
    folder: PathBuf,
    repository: PathBuf,
}

struct Place {
    path: PathBuf,
    in_repository: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unreadable {
    NotUnderRoots,
    TooLarge,
    Failed(io::ErrorKind),
}

impl fmt::Display for Unreadable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotUnderRoots => {
                f.write_str("is not under any source root; name its folder with --source-root")
            }
            Self::TooLarge => write!(f, "is over the limit of {} MiB", MAX_SOURCE_BYTES >> 20),
            Self::Failed(kind) => write!(f, "cannot be read: {kind}"),
        }
    }
}

/// The top of the checkout that holds `folder`, or else `folder`.
pub fn repository_of(folder: &Path) -> &Path {
    let is_top = |it: &&Path| [".git", ".hg"].iter().any(|name| it.join(name).exists());
    folder.ancestors().find(is_top).unwrap_or(folder)
}

impl Sources {
    pub fn new(roots: &[PathBuf]) -> Result<Self> {
        let root = |given: &PathBuf| {
            let folder = (given.canonicalize())
                .with_context(|| format!("cannot open the source root {}", given.display()))?;
            ensure!(
                folder.is_dir(),
                "the source root {} is not a folder",
                given.display()
            );
            let repository = repository_of(&folder).into();
            Ok(Root { folder, repository })
        };
        Ok(Self {
            roots: roots.iter().map(root).collect::<Result<_>>()?,
            places: RefCell::default(),
            texts: RefCell::default(),
        })
    }

    pub fn forget(&mut self) {
        self.places.get_mut().clear();
        self.texts.get_mut().clear();
    }

    /// The path of the frame's file from the top of its repository.
    pub fn relative_path(&self, frame: &Frame) -> Option<String> {
        if let Some(place) = self.place(frame) {
            return Some(place.in_repository.clone());
        }
        // The file may have been deleted since.
        let file = Path::new(&frame.location.as_ref()?.file);
        let mut roots = self.roots.iter();
        let path = roots.find_map(|root| file.strip_prefix(&root.repository).ok())?;
        path.to_str()
            .filter(|it| !it.contains(".."))
            .map(Into::into)
    }

    /// Where the repository was on the machine that built the program.
    pub fn base(&self, finding: &Finding) -> Option<String> {
        let stacks = finding.kind.stacks().into_iter();
        let mut frames = stacks.flat_map(|stack| &stack.frames);
        frames.find_map(|frame| {
            let file = &frame.location.as_ref()?.file;
            let base = file.strip_suffix(&self.relative_path(frame)?)?;
            Some(base.strip_suffix('/')?.into())
        })
    }

    pub fn lines(&self, frame: &Frame) -> Lines {
        let place = self.place(frame).ok_or(Unreadable::NotUnderRoots)?;
        let mut texts = self.texts.borrow_mut();
        let text = texts.entry(place.path.clone());
        text.or_insert_with(|| read(&place.path)).clone()
    }

    /// The frame's line as it is now.
    pub fn line(&self, frame: &Frame) -> Option<String> {
        let index = frame.location.as_ref()?.line?.checked_sub(1)?;
        self.lines(frame).ok()?.get(index as usize).cloned()
    }

    /// Why the file does not show what the program ran, as the end of a sentence about it.
    pub fn complaint(&self, frame: &Frame) -> Option<String> {
        let number = frame.location.as_ref()?.line?;
        if let Err(cause) = self.lines(frame) {
            return Some(cause.to_string());
        }
        let is_same = self.line(frame).is_some_and(|now| {
            let then = frame.source.as_ref();
            then.is_none_or(|then| then.text.trim() == now.trim())
        });
        (!is_same).then(|| format!("has changed since the run: line {number} is not what it was"))
    }

    fn place(&self, frame: &Frame) -> Option<Arc<Place>> {
        let file = &frame.location.as_ref()?.file;
        let mut places = self.places.borrow_mut();
        let place = places.entry((file.clone(), frame.library));
        let search = || self.search(file, frame.library).map(Arc::new);
        place.or_insert_with(search).clone()
    }

    /// The path itself, or else its longest ending that exists under a root. A library's file is
    /// not the user's file of the same name.
    fn search(&self, file: &str, is_library: bool) -> Option<Place> {
        let exact = || {
            let path = Some(Path::new(file)).filter(|path| path.is_absolute())?;
            self.roots.iter().find_map(|root| root.admit(path))
        };
        let parts: Vec<_> = file.split('/').filter(|part| !part.is_empty()).collect();
        let mut starts = parts.len().saturating_sub(MAX_PATH_PARTS)..parts.len();
        let moved = |start: usize| {
            let ending = parts[start..].join("/");
            (self.roots.iter()).find_map(|root| root.admit(&root.folder.join(&ending)))
        };
        exact().or_else(|| (!is_library).then(|| starts.find_map(moved))?)
    }
}

impl Root {
    /// Links and `..` are resolved first. Hidden files and folders hold secrets, not source.
    fn admit(&self, path: &Path) -> Option<Place> {
        let path = path.canonicalize().ok()?;
        let mut parts = path.strip_prefix(&self.folder).ok()?.iter();
        let is_hidden = parts.any(|part| part.as_encoded_bytes().starts_with(b"."));
        let in_repository = path.strip_prefix(&self.repository).ok()?;
        let in_repository = in_repository.to_string_lossy().into_owned();
        (!is_hidden && path.is_file()).then_some(Place {
            path,
            in_repository,
        })
    }
}

fn read(path: &Path) -> Lines {
    let failed = |error: io::Error| Unreadable::Failed(error.kind());
    if fs::metadata(path).map_err(failed)?.len() > MAX_SOURCE_BYTES {
        return Err(Unreadable::TooLarge);
    }
    let bytes = fs::read(path).map_err(failed)?;
    Ok(lines(&decode(&bytes)).map(String::from).collect())
}
