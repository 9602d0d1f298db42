//! What debug info and source text say of whether an instruction is an atomic operation.

use alloc::{collections::BTreeSet, string::String, vec::Vec};

use deadheat_findings::Frame;
use deadheat_report::{Names, read_text};
use deadheat_runtime::Race;

use crate::report::names;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// There is no text for its line.
    Missing,
    Silent,
    /// It comes from a macro, whose text we do not see.
    Macro,
    Atomic,
    /// Atomic, and the program's own line names no other order.
    Relaxed,
}

const MARKERS: [&str; 5] = ["atomic", "memory_order", "ordering::", "__sync_", "_once("];
const READING: [&str; 6] = ["load", "read", "acquire", "test", "get", "wait"];
const WRITING: [&str; 6] = ["store", "write", "release", "clear", "set", "init"];
const STRONGER: [&str; 6] = [
    "acquire", "release", "consume", "acq_rel", "seq_cst", "seqcst",
];

pub fn source(site: usize, writes: bool) -> Source {
    let (frames, lines) = names::with(|names| {
        let frames = names.frames(site - 1);
        let mut line = |frame| Some(code_of(&names.source_line(frame)?.text));
        let lines: Vec<_> = frames.iter().map(&mut line).collect();
        (frames, lines)
    });
    let has = |line: &String, words: &[&str]| words.iter().any(|word| line.contains(word));
    let verbs = if writes { &WRITING } else { &READING };
    let innermost = lines.first().and_then(Option::as_ref);
    if !frames.first().is_some_and(is_atomics_library)
        && !innermost.is_some_and(|line| has(line, &MARKERS) && has(line, verbs))
    {
        let column = frames.first().and_then(|it| it.location.as_ref()?.column);
        return match innermost {
            None => Source::Missing,
            Some(line) if has_macro_at(line, column) => Source::Macro,
            Some(_) => Source::Silent,
        };
    }
    let own = frames.iter().position(|frame| !frame.library);
    let is_relaxed = |line: &String| {
        let count = |word| line.matches(word).count();
        count("relaxed") >= (count("load") + count("store")).max(1) && !has(line, &STRONGER)
    };
    match own.and_then(|index| lines[index].as_ref()) {
        Some(line) if is_relaxed(line) => Source::Relaxed,
        _ => Source::Atomic,
    }
}

/// Code from a macro has the column of the macro's name. With no column, any name before a bracket may be it.
fn has_macro_at(line: &str, column: Option<u32>) -> bool {
    let is_in_name = |it: char| it.is_alphanumeric() || it == '_';
    match column.and_then(|column| line.get((column as usize).checked_sub(1)?..)) {
        Some(rest) => {
            rest.starts_with(is_in_name)
                && rest
                    .trim_start_matches(is_in_name)
                    .trim_start()
                    .starts_with('(')
        }
        None => (line.match_indices('(')).any(|(at, _)| line[..at].ends_with(is_in_name)),
    }
}

/// In lower case, and without its comment.
fn code_of(line: &str) -> String {
    line.split("//")
        .next()
        .unwrap_or_default()
        .to_ascii_lowercase()
}

fn is_atomics_library(frame: &Frame) -> bool {
    const MODULES: [&str; 3] = ["std::atomic", "std::__atomic", "core::sync::atomic"];
    let function = frame.function.as_deref().unwrap_or_default();
    let path = frame.location.as_ref().map_or("", |it| &it.file);
    let file = path.rsplit('/').next().unwrap_or_default();
    MODULES.iter().any(|module| function.starts_with(module))
        || file.contains("atomic") && (frame.library || file.contains(".h"))
        || frame.library && path.contains("/__atomic/")
}

/// Whether the program's own source, in either stack, may have a fence. On x86-64 most fences leave
/// no instruction, and yet make relaxed operations order.
pub fn may_have_fence(race: &Race) -> bool {
    let stacks = [&race.current.stack, &race.previous.stack];
    let files: BTreeSet<String> = names::with(|names| {
        let frames = stacks
            .into_iter()
            .flat_map(|stack| names.stack(stack).frames);
        let own = frames.filter(|frame| !frame.library);
        own.filter_map(|frame| Some(frame.location?.file)).collect()
    });
    let mentions_fence = |text: String| text.lines().any(|line| code_of(line).contains("fence"));
    (files.iter()).any(|file| read_text("source file", file).is_ok_and(mentions_fence))
}
