//! Takes a line from a source file, however it was saved.

use alloc::string::String;

use crate::encoding;

/// Line `number`, from 1, without its ending.
pub fn source_line(file: &[u8], number: u32) -> Option<String> {
    let text = encoding::decode(file);
    let line = encoding::lines(&text).nth(number.checked_sub(1)? as usize);
    line.map(String::from)
}

#[cfg(test)]
mod tests {
    use alloc::{format, vec::Vec};

    use super::source_line;

    #[test]
    fn every_encoding_and_ending_reads_alike() {
        for mark in ["", "\u{feff}"] {
            for ending in ["\n", "\r\n", "\r"] {
                let text = format!("{mark}one{ending}{ending}drei größer{ending}");
                let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for file in [text.as_bytes(), &little, &big] {
                    let lines = [0, 1, 2, 3, 4].map(|number| source_line(file, number));
                    let expected = [None, Some("one"), Some(""), Some("drei größer"), None];
                    assert_eq!(lines.each_ref().map(Option::as_deref), expected, "{file:?}");
                }
            }
        }
    }

    #[test]
    fn stray_bytes_are_replaced() {
        assert_eq!(source_line(b"a\nb\xe9", 2).unwrap(), "b\u{fffd}");
    }
}
