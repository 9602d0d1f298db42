//! The ways in which a program is built.

use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub enum Variant {
    /// clang, unchecked
    Native,
    /// clang's ThreadSanitizer
    Tsan,
    /// Deadheat's tuned path
    Deadheat,
    /// Deadheat's portable path, with clang
    Portable,
    /// Deadheat's tuned path, built for sampling
    Sampling,
    /// GCC, unchecked
    Gcc,
    /// GCC's ThreadSanitizer
    GccTsan,
    /// Deadheat's portable path, with GCC
    GccPortable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compiler {
    Clang,
    Gcc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detector {
    ThreadSanitizer,
    Deadheat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    C,
    Cxx,
}

impl Variant {
    pub fn compiler(self) -> Compiler {
        match self {
            Self::Gcc | Self::GccTsan | Self::GccPortable => Compiler::Gcc,
            _ => Compiler::Clang,
        }
    }

    pub fn detector(self) -> Option<Detector> {
        match self {
            Self::Native | Self::Gcc => None,
            Self::Tsan | Self::GccTsan => Some(Detector::ThreadSanitizer),
            _ => Some(Detector::Deadheat),
        }
    }

    /// The flag that selects this variant, when compiling and when linking.
    pub fn flag(self) -> Option<&'static str> {
        match self {
            Self::Tsan | Self::GccTsan => Some("-fsanitize=thread"),
            Self::Portable => Some("--deadheat-portable"),
            Self::Sampling => Some("--deadheat-sampling"),
            _ => None,
        }
    }

    /// Whether Deadheat's own instrumenter makes the objects.
    pub fn is_tuned(self) -> bool {
        matches!(self, Self::Deadheat | Self::Sampling)
    }
}

impl Compiler {
    pub fn program(self, language: Language) -> &'static str {
        match (self, language) {
            (Self::Clang, Language::C) => "clang-22",
            (Self::Clang, Language::Cxx) => "clang++-22",
            (Self::Gcc, Language::C) => "gcc",
            (Self::Gcc, Language::Cxx) => "g++",
        }
    }

    pub fn native(self) -> Variant {
        match self {
            Self::Clang => Variant::Native,
            Self::Gcc => Variant::Gcc,
        }
    }
}

/// `variants` and their native builds, each once, with a native build ahead of those it judges.
pub fn with_baselines(variants: &[Variant]) -> Vec<Variant> {
    let baselines = variants.iter().map(|variant| variant.compiler().native());
    let mut all: Vec<_> = baselines.chain(variants.iter().copied()).collect();
    all.sort();
    all.dedup();
    all
}

#[cfg(test)]
mod tests {
    use super::{Variant, with_baselines};

    #[test]
    fn each_variant_follows_the_native_build_of_its_compiler() {
        assert_eq!(
            with_baselines(&[Variant::GccPortable, Variant::Tsan, Variant::Native]),
            [
                Variant::Native,
                Variant::Tsan,
                Variant::Gcc,
                Variant::GccPortable
            ]
        );
    }
}
