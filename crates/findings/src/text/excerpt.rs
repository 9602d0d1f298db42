//! A line of source, with a caret under the column.

use alloc::{format, string::String, vec::Vec};

use unicode_width::UnicodeWidthStr;

use super::escape::Escaped;
use super::page::{Page, Style};
use crate::stack::SourceLine;

/// Of a longer line, this many characters around the column are shown.
const MAX_CHARACTERS: usize = 110;

pub fn write(
    page: &mut Page<'_>,
    depth: usize,
    source: &SourceLine,
    line: u32,
    column: Option<u32>,
) {
    let (text, caret) = layout(&source.text, column);
    if text.is_empty() {
        return;
    }
    let number = format!("{line:>4}");
    page.indent(depth)
        .put(Style::Faint, format_args!("{number} | "))
        .plain(text);
    if source.stale {
        page.put(Style::Faint, "  (the file is newer than the program)");
    }
    page.end_line();
    if let Some(caret) = caret {
        let margin = format!("{:1$} | ", "", number.len());
        page.indent(depth)
            .put(Style::Faint, margin)
            .plain(" ".repeat(caret));
        page.put(Style::Alarm, '^').end_line();
    }
}

/// The text to show, and the width on screen of what precedes the column.
fn layout(line: &str, column: Option<u32>) -> (String, Option<usize>) {
    let indentation = line.len() - line.trim_start().len();
    let offset = column.and_then(|column| (column as usize).checked_sub(1 + indentation));
    let characters: Vec<_> = line.trim().char_indices().collect();
    let caret = characters.iter().position(|&(at, _)| Some(at) == offset);
    let last_start = characters.len().saturating_sub(MAX_CHARACTERS);
    let start = caret
        .unwrap_or(0)
        .saturating_sub(MAX_CHARACTERS / 2)
        .min(last_start);
    let end = characters.len().min(start + MAX_CHARACTERS);
    let up_to = |end: usize| {
        let shown = characters[start..end]
            .iter()
            .map(|&(_, c)| if c == '\t' { ' ' } else { c });
        let dots = if start > 0 { "..." } else { "" };
        format!("{dots}{}", Escaped(&shown.collect::<String>()))
    };
    let dots = if end < characters.len() { "..." } else { "" };
    (up_to(end) + dots, caret.map(|caret| up_to(caret).width()))
}

#[cfg(test)]
mod tests {
    use alloc::format;

    use super::layout;

    #[test]
    fn the_caret_allows_for_tabs_escapes_and_wide_characters() {
        let line = "\t f(\"漢\x1b\",\tx);  ";
        let column = line.find('x').unwrap() as u32 + 1;
        assert_eq!(
            layout(line, Some(column)),
            ("f(\"漢\\x1b\", x);".into(), Some(12))
        );
    }

    #[test]
    fn a_column_outside_the_text_has_no_caret() {
        for column in [0, 1, 4, u32::MAX] {
            assert_eq!(layout("  x", Some(column)), ("x".into(), None));
        }
    }

    #[test]
    fn a_long_line_is_cut_around_the_column() {
        let (text, caret) = layout(&format!("{0}x{0}", "-".repeat(5000)), Some(5001));
        assert_eq!(text.len(), 116);
        assert_eq!(text.find('x'), caret);
    }
}
