//! Reads a text file, however it was saved.

use alloc::{borrow::Cow, string::String, vec::Vec};

/// The text of a file in UTF-8, UTF-16 or UTF-32. What is none of them becomes U+FFFD.
pub fn decode(file: &[u8]) -> Cow<'_, str> {
    match file {
        [0xff, 0xfe, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes).into(),
        [0, 0, 0xfe, 0xff, rest @ ..] => utf32(rest, u32::from_be_bytes).into(),
        [0xff, 0xfe, rest @ ..] | rest @ [1..=0xff, 0, ..] => {
            utf16(rest, u16::from_le_bytes).into()
        }
        [0xfe, 0xff, rest @ ..] | rest @ [0, 1..=0xff, ..] => {
            utf16(rest, u16::from_be_bytes).into()
        }
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest),
    }
}

/// As for compilers, LF, CRLF and CR each end a line.
pub fn lines(mut text: &str) -> impl Iterator<Item = &str> {
    core::iter::from_fn(move || {
        let (line, ending) = text.split_at(text.find(['\n', '\r']).unwrap_or(text.len()));
        let is_left = !text.is_empty();
        text = (ending.strip_prefix("\r\n").or(ending.get(1..))).unwrap_or_default();
        is_left.then_some(line)
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
    String::from_utf16_lossy(&units)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().map(|&four| unit(four));
    units
        .map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}
