//! Whether one conflict in translated code is something other than a race of the program's.

use deadheat_layout::translated::{Shape, Translator};
use deadheat_model::AccessKind;
use deadheat_runtime::{Access, Race};
use deadheat_symbols::library_name;

use super::evidence::{self, Source};
use crate::options;

/// An access that may be atomic.
pub struct Side {
    pub site: usize,
    reads: bool,
    /// `None` if it is known to be.
    pub shape: Option<Shape>,
    pub source: Source,
}

impl Side {
    pub fn of(access: &Access, translator: &Translator) -> Option<Self> {
        let site = *access.stack.frames.first()?;
        let shape = match access.kind {
            AccessKind::AtomicRead | AccessKind::AtomicWrite => None,
            AccessKind::Read | AccessKind::Write if access.via.is_none() => {
                Some((translator.examine)(site))
            }
            _ => return None,
        };
        if matches!(shape, Some(Shape::Plain | Shape::Scan)) {
            return None;
        }
        let source = shape.map_or(Source::Atomic, |_| {
            evidence::source(site, access.kind == AccessKind::Write)
        });
        Some(Self {
            site,
            reads: matches!(access.kind, AccessKind::Read | AccessKind::AtomicRead),
            shape,
            source,
        })
    }

    fn is_named(&self) -> bool {
        matches!(self.source, Source::Atomic | Source::Relaxed)
    }

    fn waits(&self) -> bool {
        match self.shape {
            Some(Shape::SpinningLoad) => true,
            Some(Shape::TestedLoad) => self.source == Source::Missing,
            _ => false,
        }
    }

    /// An update with no `lock` can be an atomic load and store that the compiler has joined. Unless
    /// the source says so, that takes a reader who plainly expects it.
    fn may_be_atomic_beside(&self, other: &Self) -> bool {
        let is_expected = other.reads && matches!(other.shape, None | Some(Shape::SpinningLoad));
        self.shape != Some(Shape::Update)
            || self.is_named()
            || self.source != Source::Silent && is_expected
    }
}

pub fn are_atomic(sides: &[Side; 2], is_known_word: bool) -> bool {
    let [a, b] = sides;
    // An assignment to an atomic is `seq_cst`, and so an `xchg`.
    let assigns = |it: &Side| !it.reads && it.source == Source::Silent;
    let is_likely = sides.iter().any(Side::waits) && !sides.iter().any(assigns);
    a.may_be_atomic_beside(b)
        && b.may_be_atomic_beside(a)
        && (is_known_word
            || sides.iter().any(Side::is_named)
            || is_likely && !options::get().report_doubtful)
}

/// Like libc, an OpenMP runtime is a part of the implementation, whose races with itself are not the
/// program's. Unlike libc it is checked, since that is how its order is learned.
pub fn is_within_openmp(race: &Race) -> bool {
    sites(race).into_iter().all(|site| {
        let path = library_name(site).unwrap_or_default();
        let file = path.rsplit('/').next().unwrap_or_default();
        ["libgomp.so", "libomp.so", "libiomp5.so"]
            .iter()
            .any(|name| file.starts_with(name))
    })
}

pub fn sites(race: &Race) -> [usize; 2] {
    let [a, b] =
        [&race.current, &race.previous].map(|it| it.stack.frames.first().map_or(0, |&site| site));
    [a.min(b), a.max(b)]
}

pub fn is_scan(race: &Race, translator: &Translator) -> bool {
    [&race.current, &race.previous].into_iter().any(|access| {
        let site = access.stack.frames.first().filter(|_| access.via.is_none());
        access.kind == AccessKind::Read
            && site.is_some_and(|&it| (translator.examine)(it) == Shape::Scan)
    })
}
