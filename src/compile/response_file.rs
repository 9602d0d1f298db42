//! `@file` arguments, as GCC and clang read them on Linux.

use std::{
    ffi::{OsStr, OsString},
    fs,
    os::unix::ffi::{OsStrExt, OsStringExt},
};

use anyhow::{Result, ensure};

/// Deeper than any build nests them, and so a file that includes itself.
const DEEPEST: usize = 64;

/// `words` with each readable `@file` replaced by its words. Others are left for the compiler.
pub fn expand(words: &[OsString]) -> Result<Vec<OsString>> {
    let mut expanded = Vec::new();
    expand_into(&mut expanded, words, 0)?;
    Ok(expanded)
}

fn expand_into(expanded: &mut Vec<OsString>, words: &[OsString], depth: usize) -> Result<()> {
    for word in words {
        let path = word.as_bytes().strip_prefix(b"@").map(OsStr::from_bytes);
        match path.and_then(|path| fs::read(path).ok()) {
            Some(bytes) => {
                ensure!(depth < DEEPEST, "{} includes itself", word.display());
                expand_into(expanded, &split(&decode(bytes)), depth + 1)?;
            }
            None => expanded.push(word.clone()),
        }
    }
    Ok(())
}

/// Drops a byte order mark, and turns UTF-16 into UTF-8.
fn decode(bytes: Vec<u8>) -> Vec<u8> {
    let (unit, rest): (fn([u8; 2]) -> u16, _) = match bytes.as_slice() {
        [0xEF, 0xBB, 0xBF, rest @ ..] => return rest.to_vec(),
        [0xFF, 0xFE, rest @ ..] => (u16::from_le_bytes, rest),
        [0xFE, 0xFF, rest @ ..] => (u16::from_be_bytes, rest),
        _ => return bytes,
    };
    let units: Vec<_> = rest.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units).into_bytes()
}

fn split(text: &[u8]) -> Vec<OsString> {
    let mut words = Vec::new();
    let mut word: Option<Vec<u8>> = None;
    let mut quote = None;
    let mut bytes = text.iter().copied();
    while let Some(byte) = bytes.next() {
        if quote.is_none() && byte.is_ascii_whitespace() {
            words.extend(word.take());
            continue;
        }
        let word = word.get_or_insert_default();
        match byte {
            b'\\' => word.extend(bytes.next()),
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => word.push(byte),
        }
    }
    words.extend(word);
    words.into_iter().map(OsString::from_vec).collect()
}

/// The text of a response file that holds `words`.
pub fn join(words: &[OsString]) -> Vec<u8> {
    let mut text = Vec::new();
    for word in words {
        text.push(b'"');
        for &byte in word.as_bytes() {
            if matches!(byte, b'"' | b'\\') {
                text.push(b'\\');
            }
            text.push(byte);
        }
        text.extend(b"\"\n");
    }
    text
}

#[cfg(test)]
mod tests {
    use super::{OsString, decode, join, split};

    #[test]
    fn quotes_and_escapes_group_words() {
        let words = split(b"  -DA='x y'\r\n\"it's\" a\\ b ''");
        assert_eq!(words, ["-DA=x y", "it's", "a b", ""]);
    }

    #[test]
    fn joined_words_split_back() {
        let words = ["a \"b\"", "c\\d", "'", "two\nlines"].map(OsString::from);
        assert_eq!(split(&join(&words)), words);
    }

    #[test]
    fn byte_order_marks_are_understood() {
        assert_eq!(decode(b"\xEF\xBB\xBF-c".to_vec()), b"-c");
        assert_eq!(decode(b"\xFF\xFE-\0c\0".to_vec()), b"-c");
        assert_eq!(decode(b"\xFE\xFF\0-\0c".to_vec()), b"-c");
    }
}
