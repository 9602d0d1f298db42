//! Takes a line from a source file, however it was saved.

use alloc::{string::String, vec::Vec};

/// Line `number`, from 1, without its ending. As for compilers, LF, CRLF and CR each end a line.
pub fn source_line(file: &[u8], number: u32) -> Option<String> {
    let decoded;
    let mut rest = match file {
        [0xef, 0xbb, 0xbf, rest @ ..] => rest,
        [0xff, 0xfe, rest @ ..] | rest @ [1..=0xff, 0, ..] => {
            decoded = decode_utf16(rest, u16::from_le_bytes);
            decoded.as_bytes()
        }
        [0xfe, 0xff, rest @ ..] | rest @ [0, 1..=0xff, ..] => {
            decoded = decode_utf16(rest, u16::from_be_bytes);
            decoded.as_bytes()
        }
        _ => file,
    };
    let line_length = |text: &[u8]| text.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
    for _ in 0..number.checked_sub(1)? {
        let ending = &rest[line_length(rest)?..];
        rest = ending.strip_prefix(b"\r\n").unwrap_or(&ending[1..]);
    }
    let line = &rest[..line_length(rest).unwrap_or(rest.len())];
    (!rest.is_empty()).then(|| String::from_utf8_lossy(line).into_owned())
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
    String::from_utf16_lossy(&units)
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
