//! Stacks, with library frames and recursion folded so that the user's own lines stand out.

use alloc::{format, string::String, vec::Vec};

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
    if page.keep(stack) {
        return;
    }
    if stack.frames.is_empty() {
        note(page, depth, "(no stack was recorded)");
        return;
    }
    // Rust's standard library is under nearly every line. The frame that called it goes first.
    let is_standard = Frame::is_rust_standard_library;
    let first = stack.frames.iter().position(|frame| !is_standard(frame));
    let (standard, frames) = stack.frames.split_at(first.unwrap_or(0));
    let has_own_code = frames.iter().any(|frame| !frame.library);
    let is_folded = |frame: &Frame| match has_own_code {
        true => frame.library,
        false => first.is_some() && is_standard(frame),
    };
    let mut index = 0;
    if let Some(called) = standard.last().filter(|_| detail == Detail::Full) {
        write_frame(page, depth, &frames[0], detail);
        if let Some(name) = &called.function {
            let name = names::function(name, true);
            note(page, depth + 1, &format!("by way of {name}"));
        }
        index = 1;
    }
    let (count, rest) = (frames.len(), &frames[index..]);
    for run in rest.chunk_by(|a, b| is_folded(a) == is_folded(b)) {
        let (is_first, is_last) = (index == 0, index + run.len() == count);
        index += run.len();
        if !is_folded(&run[0]) {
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

/// Goes on with a title: " at a.c:1", or " between a.c:1 and b.c:2".
pub fn write_places<'a>(page: &mut Page<'_>, stacks: impl IntoIterator<Item = &'a Stack>) {
    const MOST: usize = 4;
    let mut places = Vec::new();
    for frame in stacks.into_iter().map(Stack::focused) {
        let place = frame.map_or_else(|| "an unknown place".into(), |frame| place(page, frame));
        if !places.contains(&place) {
            places.push(place);
        }
    }
    for (index, place) in places.iter().take(MOST).enumerate() {
        page.plain(match index {
            0 if places.len() == 1 => " at ",
            0 => " between ",
            _ if index + 1 == places.len() => " and ",
            _ => ", ",
        });
        page.put(Style::Place, place);
    }
    if places.len() > MOST {
        page.plain(format_args!(" and {} more", places.len() - MOST));
    }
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
