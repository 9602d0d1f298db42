//! The places that the `hold` option names.

use alloc::{string::String, vec::Vec};
use core::fmt;

use crate::value::Kind;

/// No file's name has it.
const SEPARATOR: &str = "/";
const PAGE: u64 = 4096;

/// A place in the code, written `FILE+0xOFFSET`, `FILE+0xOFFSET@0xBYTE` or `FILE+0xOFFSET@lock`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hold {
    /// The name of the executable or library, with no folder.
    pub module: String,
    /// As in a finding's frames.
    pub offset: u64,
    pub kind: HoldKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HoldKind {
    /// With the byte of a page that it must touch.
    Access(Option<u16>),
    Lock,
}

impl HoldKind {
    /// An access to memory that was at `address` in some run.
    pub fn access_to(address: u64) -> Self {
        Self::Access(Some((address % PAGE) as u16))
    }
}

impl Hold {
    pub fn new(path: &str, offset: u64, kind: HoldKind) -> Self {
        Self {
            module: file_name(path).into(),
            offset,
            kind,
        }
    }

    pub fn is_at(&self, path: &str, offset: u64) -> bool {
        self.offset == offset && self.module == file_name(path)
    }

    /// The option's value.
    pub fn join(holds: &[Self]) -> String {
        let texts: Vec<_> = holds.iter().map(|hold| alloc::format!("{hold}")).collect();
        texts.join(SEPARATOR)
    }

    fn parse(text: &str) -> Option<Self> {
        let number = |text: &str| u64::from_str_radix(text.strip_prefix("0x")?, 16).ok();
        let (module, place) = text.rsplit_once('+').filter(|(name, _)| !name.is_empty())?;
        let (offset, kind) = match place.split_once('@') {
            None => (place, HoldKind::Access(None)),
            Some((offset, "lock")) => (offset, HoldKind::Lock),
            Some((offset, address)) => (offset, HoldKind::access_to(number(address)?)),
        };
        Some(Self::new(module, number(offset)?, kind))
    }
}

fn file_name(path: &str) -> &str {
    path.rsplit(SEPARATOR).next().unwrap_or(path)
}

impl fmt::Display for Hold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}+{:#x}", self.module, self.offset)?;
        match self.kind {
            HoldKind::Access(None) => Ok(()),
            HoldKind::Access(Some(byte)) => write!(f, "@{byte:#x}"),
            HoldKind::Lock => f.write_str("@lock"),
        }
    }
}

pub struct Holds;

impl Kind<Vec<Hold>> for Holds {
    fn placeholder(&self) -> &'static str {
        "PLACES"
    }

    fn allowed(&self) -> String {
        "places like server+0x12ab, joined by /".into()
    }

    fn parse(&self, text: &str) -> Option<Vec<Hold>> {
        text.split_terminator(SEPARATOR).map(Hold::parse).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::{Hold, Holds, Kind};

    #[test]
    fn places_read_back_as_they_are_written() {
        let text = "libstdc++.so.6+0x10/a@b+0x2f@0xabc/a+0x3@lock";
        assert_eq!(Hold::join(&Holds.parse(text).unwrap()), text);
        for bad in ["a", "+0x1", "a+12", "a+0x1@", "a+0x1//b+0x2"] {
            assert_eq!(Holds.parse(bad), None, "{bad}");
        }
    }
}
