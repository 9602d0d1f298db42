//! The kinds of value that options take.

use alloc::{format, string::String, vec::Vec};
use core::{fmt::Display, str::FromStr};

/// Turns an option's text into a `T`.
pub trait Kind<T> {
    /// Stands for the value in help.
    fn placeholder(&self) -> &'static str;
    /// Completes "it takes ...".
    fn allowed(&self) -> String;
    fn parse(&self, text: &str) -> Option<T>;
}

/// `None` is the default of an option that is absent or worked out at run time.
impl<T, K: Kind<T>> Kind<Option<T>> for Optional<K> {
    fn placeholder(&self) -> &'static str {
        self.0.placeholder()
    }

    fn allowed(&self) -> String {
        self.0.allowed()
    }

    fn parse(&self, text: &str) -> Option<Option<T>> {
        self.0.parse(text).map(Some)
    }
}

pub struct Optional<K>(pub K);

pub struct Switch;

impl Switch {
    pub const PLACEHOLDER: &str = "BOOL";
}

impl Kind<bool> for Switch {
    fn placeholder(&self) -> &'static str {
        Self::PLACEHOLDER
    }

    fn allowed(&self) -> String {
        "1, true, yes, on, 0, false, no or off".into()
    }

    fn parse(&self, text: &str) -> Option<bool> {
        match text {
            "1" | "true" | "yes" | "on" => Some(true),
            "0" | "false" | "no" | "off" => Some(false),
            _ => None,
        }
    }
}

/// A whole number between two bounds, both included.
pub struct Between<T>(pub T, pub T);

impl<T: FromStr + PartialOrd + Display> Kind<T> for Between<T> {
    fn placeholder(&self) -> &'static str {
        "N"
    }

    fn allowed(&self) -> String {
        format!("a number from {} to {}", self.0, self.1)
    }

    fn parse(&self, text: &str) -> Option<T> {
        let number = text.parse().ok()?;
        (self.0 <= number && number <= self.1).then_some(number)
    }
}

/// Any text. The empty one turns the option off again.
pub struct Text {
    placeholder: &'static str,
    meaning: &'static str,
}

impl Text {
    pub const FOLDER: Self = Self::new("DIR", "the path of a folder");
    pub const FILE: Self = Self::new("FILE", "the path of a file");
    pub const ANY: Self = Self::new("TEXT", "any text");

    const fn new(placeholder: &'static str, meaning: &'static str) -> Self {
        Self {
            placeholder,
            meaning,
        }
    }
}

impl Kind<Option<String>> for Text {
    fn placeholder(&self) -> &'static str {
        self.placeholder
    }

    fn allowed(&self) -> String {
        self.meaning.into()
    }

    fn parse(&self, text: &str) -> Option<Option<String>> {
        Some((!text.is_empty()).then(|| text.into()))
    }
}

/// One of a few words.
pub struct OneOf<T: 'static>(pub &'static [(&'static str, T)]);

impl<T: Copy> Kind<T> for OneOf<T> {
    fn placeholder(&self) -> &'static str {
        "WORD"
    }

    fn allowed(&self) -> String {
        let words: Vec<_> = self.0.iter().map(|&(word, _)| word).collect();
        match words.split_last() {
            Some((last, others @ [_, ..])) => format!("{} or {last}", others.join(", ")),
            _ => words.concat(),
        }
    }

    fn parse(&self, text: &str) -> Option<T> {
        let &(_, value) = self.0.iter().find(|&&(word, _)| word == text)?;
        Some(value)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum When {
    Auto,
    Always,
    Never,
}

impl When {
    pub(crate) const WORDS: OneOf<Self> = OneOf(&[
        ("auto", Self::Auto),
        ("always", Self::Always),
        ("never", Self::Never),
    ]);
}

/// The form of the reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Becomes `Tsan` once one of ThreadSanitizer's sources sets a flag.
    Auto,
    Deadheat,
    Tsan,
}

impl Format {
    pub(crate) const WORDS: OneOf<Self> = OneOf(&[
        ("auto", Self::Auto),
        ("deadheat", Self::Deadheat),
        ("tsan", Self::Tsan),
    ]);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    HappensBefore,
    Hybrid,
    Fast,
    Predict,
}

impl Mode {
    pub(crate) const WORDS: OneOf<Self> = OneOf(&[
        ("happens-before", Self::HappensBefore),
        ("hybrid", Self::Hybrid),
        ("fast", Self::Fast),
        ("predict", Self::Predict),
    ]);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Deadlocks {
    Off,
    On,
    Strict,
}

impl Deadlocks {
    pub(crate) const WORDS: OneOf<Self> = OneOf(&[
        ("on", Self::On),
        ("off", Self::Off),
        ("strict", Self::Strict),
    ]);
}

/// The vector instructions that the runtime uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Simd {
    Auto,
    Scalar,
    Sse2,
    Avx2,
    Avx512,
}

impl Simd {
    pub(crate) const WORDS: OneOf<Self> = OneOf(&[
        ("auto", Self::Auto),
        ("scalar", Self::Scalar),
        ("sse2", Self::Sse2),
        ("avx2", Self::Avx2),
        ("avx512", Self::Avx512),
    ]);
}
