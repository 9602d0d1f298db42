//! Reads findings files, a record at a time, and goes on where it stopped when they grow.

use std::{
    collections::BTreeMap,
    fs::{self, File, Metadata},
    io::{self, BufRead, BufReader, Read, Seek, SeekFrom},
    os::unix::fs::{FileExt, MetadataExt},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use deadheat_findings::{Certainty, Finding, ReadError, decode};
use serde::{Deserialize, de::IgnoredAny};

use crate::merge::certainty;

pub const MAX_RECORD_BYTES: usize = 16 << 20;

/// A process writes this first in each record. Inside a string its quotes would be escaped.
const RECORD_START: &str = "{\"version\":";

pub struct Record {
    pub finding: Finding,
    /// Tells the files apart.
    pub file: usize,
    /// It is a possible race that a hunt did not confirm.
    pub is_doubt: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// A process was killed while it wrote.
    CutShort,
    Unreadable,
    NewerVersion,
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub severity: Severity,
    pub message: String,
}

pub struct Reader {
    inputs: Vec<PathBuf>,
    /// By device and inode, so a file that is named twice counts once.
    files: BTreeMap<(u64, u64), Progress>,
}

#[derive(Default)]
struct Progress {
    path: PathBuf,
    number: usize,
    /// Of the file, when it was last read.
    length: u64,
    /// The end of the last whole record, and the lines before it.
    offset: u64,
    lines: u64,
    /// The first of each severity, and how many there were.
    problems: BTreeMap<Severity, (String, u64)>,
    /// About the bytes after `offset`, which may yet become a record.
    tail: Option<Problem>,
}

impl Reader {
    /// Each input is a file, or a folder with `.jsonl` files at any depth.
    pub fn new(inputs: &[PathBuf]) -> Self {
        Self {
            inputs: inputs.into(),
            files: BTreeMap::new(),
        }
    }

    /// Gives `each` the records that it has not had.
    pub fn read(&mut self, mut each: impl FnMut(Record)) -> Result<()> {
        let mut found = Vec::new();
        for input in &self.inputs {
            let facts = fs::metadata(input).with_context(|| cannot_read(input))?;
            ensure!(
                facts.is_dir() || facts.is_file(),
                "{} is neither a folder nor a regular file",
                input.display()
            );
            list(input, facts, &mut found)?;
        }
        for (path, facts) in found {
            let number = self.files.len();
            let progress = self.files.entry((facts.dev(), facts.ino()));
            let progress = progress.or_insert_with(|| Progress {
                path,
                number,
                ..Progress::default()
            });
            if progress.length != facts.len() {
                progress.length = facts.len();
                if let Err(error) = progress.read(&mut each) {
                    progress.note(Severity::Unreadable, &error.to_string());
                }
            }
        }
        Ok(())
    }

    /// Whether a file that was read has since been removed, replaced or shortened.
    pub fn is_outdated(&self) -> bool {
        self.files.iter().any(|(&identity, progress)| {
            !fs::metadata(&progress.path)
                .is_ok_and(|now| (now.dev(), now.ino()) == identity && now.len() >= progress.length)
        })
    }

    pub fn rewind(&mut self) {
        self.files.clear();
    }

    /// The worst first.
    pub fn problems(&self) -> Vec<Problem> {
        let mut problems = Vec::new();
        for progress in self.files.values() {
            problems.extend(progress.tail.clone());
            for (&severity, (first, count)) in &progress.problems {
                let message = match count - 1 {
                    0 => first.clone(),
                    more => format!("{first} (and {more} more in this file)"),
                };
                problems.push(Problem { severity, message });
            }
        }
        problems.sort_by(|a, b| (b.severity, &a.message).cmp(&(a.severity, &b.message)));
        problems
    }
}

fn cannot_read(path: &Path) -> String {
    format!("cannot read {}", path.display())
}

/// In order of name. Links to folders are not followed, since they can form a circle.
fn list(path: &Path, facts: Metadata, found: &mut Vec<(PathBuf, Metadata)>) -> Result<()> {
    if !facts.is_dir() {
        found.push((path.into(), facts));
        return Ok(());
    }
    let entries = fs::read_dir(path).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let mut entries = entries.with_context(|| cannot_read(path))?;
    entries.sort_by_cached_key(fs::DirEntry::file_name);
    for entry in entries {
        let path = entry.path();
        let is_folder = entry.file_type().is_ok_and(|it| it.is_dir());
        let is_findings = path.extension().is_some_and(|it| it == "jsonl");
        // macOS puts a `._NAME` beside each file of an archive.
        let is_sidecar = entry.file_name().as_encoded_bytes().starts_with(b"._");
        if is_folder || (is_findings && !is_sidecar) {
            let facts = fs::metadata(&path).with_context(|| cannot_read(&path))?;
            if is_folder || facts.is_file() {
                list(&path, facts, found)?;
            }
        }
    }
    Ok(())
}

impl Progress {
    fn read(&mut self, each: &mut impl FnMut(Record)) -> io::Result<()> {
        let mut file = File::open(&self.path)?;
        let encoding = Encoding::of(&file)?;
        file.seek(SeekFrom::Start(self.offset))?;
        let mut file = BufReader::with_capacity(1 << 16, file);
        let mut bytes = Vec::new();
        self.tail = None;
        loop {
            let (length, is_ended) = encoding.read_line(&mut file, &mut bytes)?;
            if length > MAX_RECORD_BYTES {
                let limit = MAX_RECORD_BYTES >> 20;
                let cause = format!("the record is over the limit of {limit} MiB");
                self.note(Severity::Unreadable, &cause);
            } else if !self.take(&decode(&bytes), is_ended, each) {
                return Ok(());
            }
            self.offset += length as u64;
            if !is_ended {
                return Ok(());
            }
            self.lines += 1;
        }
    }

    /// False if the line may yet be completed.
    fn take(&mut self, line: &str, is_ended: bool, each: &mut impl FnMut(Record)) -> bool {
        let line = line.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\0".contains(c));
        if line.is_empty() {
            return true;
        }
        match Finding::from_json_line(line) {
            Ok(finding) => each(Record {
                is_doubt: certainty(&finding) == Certainty::Possible && is_of_a_hunt(line),
                file: self.number,
                finding,
            }),
            Err(error @ ReadError::NewerVersion(_)) => {
                self.note(Severity::NewerVersion, &format!("{error}; upgrade it"));
            }
            Err(ReadError::Malformed(error)) => {
                let cut = "the record is cut short, and is left out";
                // A later process with the same pid appends to what a killed one left.
                let next = line.rfind(RECORD_START).filter(|&start| start > 0);
                let is_cut = line.starts_with('{') && (!is_ended || error.is_eof());
                if is_cut && !is_ended {
                    self.tail = Some(Problem {
                        severity: Severity::CutShort,
                        message: self.placed(cut),
                    });
                    return false;
                } else if let Some(start) = next {
                    self.note(Severity::CutShort, cut);
                    return self.take(&line[start..], true, each);
                } else if is_cut {
                    self.note(Severity::CutShort, cut);
                } else {
                    let cause = format!("not a finding that this Deadheat knows: {error}");
                    self.note(Severity::Unreadable, &cause);
                }
            }
        }
        true
    }

    fn placed(&self, cause: &str) -> String {
        // The parser quotes what it does not like, at any length.
        format!("{}:{}: {cause:.400}", self.path.display(), self.lines + 1)
    }

    fn note(&mut self, severity: Severity, cause: &str) {
        let message = self.placed(cause);
        self.problems.entry(severity).or_insert((message, 0)).1 += 1;
    }
}

fn is_of_a_hunt(line: &str) -> bool {
    #[derive(Deserialize)]
    struct Extras {
        hunt: Option<IgnoredAny>,
    }
    serde_json::from_str::<Extras>(line).is_ok_and(|extras| extras.hunt.is_some())
}

struct Encoding {
    /// The byte order mark.
    mark: &'static [u8],
    newline: &'static [u8],
}

impl Encoding {
    fn of(file: &File) -> io::Result<Self> {
        let mut start = [1; 4];
        file.read_at(&mut start, 0)?;
        let (mark, newline): (&[u8], &[u8]) = match start {
            [0xff, 0xfe, 0, 0] => (b"\xff\xfe\0\0", b"\n\0\0\0"),
            [0, 0, 0xfe, 0xff] => (b"\0\0\xfe\xff", b"\0\0\0\n"),
            [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => (b"\xff\xfe", b"\n\0"),
            [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => (b"\xfe\xff", b"\0\n"),
            _ => (b"", b"\n"),
        };
        Ok(Self { mark, newline })
    }

    /// Leaves in `line` the mark and the next line, unless that is too long. Gives the line's
    /// length, and whether it has an ending.
    fn read_line(&self, file: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<(usize, bool)> {
        line.clear();
        line.extend(self.mark);
        let mut length = 0;
        loop {
            let count = match self.newline.len() as u64 {
                1 => file.by_ref().take(1 << 20).read_until(b'\n', line)?,
                unit => file.by_ref().take(unit).read_to_end(line)?,
            };
            // Half a code unit is left for the next reading.
            if count < self.newline.len() {
                return Ok((length, false));
            }
            length += count;
            if line.ends_with(self.newline) {
                return Ok((length, true));
            }
            if length > MAX_RECORD_BYTES {
                line.clear();
            }
        }
    }
}
