//! Stacks, with library frames and recursion folded so that the user's own lines stand out.

use alloc::{format, string::String};

use super::page::{Page, Style, counted, file_name};
use super::{excerpt, names};
use crate::stack::{Frame, Location, ModuleOffset, Stack};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// For an access: the innermost frame even if it is a library's, and a caret in the source.
    Full,
    /// Library frames at either end go unmentioned, but for the one that the user called.
    Brief,
}

pub fn write(page: &mut Page<'_>, depth: usize, stack: &Stack, detail: Detail) {
    if stack.frames.is_empty() {
        note(page, depth, "(no stack was recorded)");
        return;
    }
    let has_own_code = stack.frames.iter().any(|frame| !frame.library);
    let mut index = 0;
    for run in stack.frames.chunk_by(|a, b| a.library == b.library) {
        let (is_first, is_last) = (index == 0, index + run.len() == stack.frames.len());
        index += run.len();
        if !run[0].library || !has_own_code {
            write_all(page, depth, run, detail);
            continue;
        }
        // Of library code, what matters is where an access is and which function the user called.
        let inner = usize::from(is_first && detail == Detail::Full);
        let outer = usize::from(!is_last);
        let hidden = run.len().saturating_sub(inner + outer);
        if detail == Detail::Full && hidden <= 1 {
            write_all(page, depth, run, detail);
            continue;
        }
        write_all(page, depth, &run[..inner], detail);
        if hidden > 0 && (detail == Detail::Full || !(is_first || is_last)) {
            note(
                page,
                depth,
                &format!("... {}", counted(hidden as u64, "library frame")),
            );
        }
        write_all(page, depth, &run[run.len() - outer..], detail);
    }
    if stack.truncated {
        note(page, depth, "... outer frames were not recorded");
    }
}

fn write_all(page: &mut Page<'_>, depth: usize, frames: &[Frame], detail: Detail) {
    for same in frames.chunk_by(|a, b| {
        a.location == b.location && a.address == b.address && a.function == b.function
    }) {
        write_frame(page, depth, &same[0], detail);
        if same.len() > 1 {
            let more = counted(same.len() as u64 - 1, "more time");
            note(page, depth, &format!("... the same frame {more}"));
        }
    }
}

fn write_frame(page: &mut Page<'_>, depth: usize, frame: &Frame, detail: Detail) {
    let (place_style, name_style) = match (frame.library, &frame.source) {
        (true, _) => (Style::Faint, Style::Faint),
        (false, Some(_)) => (Style::Place, Style::Heading),
        (false, None) => (Style::Place, Style::Plain),
    };
    let place = place(page, frame);
    page.indent(depth).put(place_style, place);
    if let Some(function) = &frame.function {
        page.put(Style::Faint, " in ")
            .put(name_style, names::function(function, frame.library));
    }
    page.end_line();
    if let (
        Some(source),
        Some(Location {
            line: Some(line),
            column,
            ..
        }),
    ) = (&frame.source, &frame.location)
    {
        let column = column.filter(|_| detail == Detail::Full);
        excerpt::write(page, depth, source, *line, column);
    }
}

fn note(page: &mut Page<'_>, depth: usize, text: &str) {
    page.indent(depth).put(Style::Faint, text).end_line();
}

/// `file:line`, or the best that is known in its stead.
pub fn place(page: &Page<'_>, frame: &Frame) -> String {
    let code = frame
        .module
        .as_ref()
        .map_or_else(|| format!("{}", frame.address), module_offset);
    match &frame.location {
        Some(known @ Location { line: Some(_), .. }) => location(page, known),
        Some(file_only) => format!("{} ({code})", location(page, file_only)),
        None => code,
    }
}

pub fn location(page: &Page<'_>, location: &Location) -> String {
    let file = page.short_path(&location.file);
    match location.line {
        Some(line) => format!("{file}:{line}"),
        None => file.into(),
    }
}

pub fn module_offset(place: &ModuleOffset) -> String {
    format!("{}+{}", file_name(&place.path), place.offset)
}
