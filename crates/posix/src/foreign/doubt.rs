//! Races that a library may have prevented out of our sight. A report must be true, so these are
//! counted and not shown.

use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use deadheat_findings::Coverage;
use deadheat_model::AccessKind;
use deadheat_runtime::{Access, Race, Verdict};

use super::boundary;
use super::libraries::{Kind, kind_at};

static IN_LIBRARIES: AtomicU64 = AtomicU64::new(0);
static IN_CALLBACKS: AtomicU64 = AtomicU64::new(0);

pub fn count_doubts(coverage: &mut Coverage) {
    coverage.doubtful_in_libraries = IN_LIBRARIES.load(Relaxed);
    coverage.doubtful_in_callbacks = IN_CALLBACKS.load(Relaxed);
}

/// The verdict on a race that is not to be shown.
pub fn doubts(race: &Race) -> Option<Verdict> {
    if crate::options::get().report_doubtful {
        return None;
    }
    let accesses = [&race.current, &race.previous];
    let [a, b] = accesses.map(maker);
    let is_library_business = a.is_some() && b.is_some()
        || accesses
            .iter()
            .zip([a, b])
            .any(|(access, maker)| match maker {
                Some(Kind::HasFutexLocks(_)) => true,
                Some(_) => makes_or_destroys(access),
                None => false,
            });
    let count = if is_library_business {
        &IN_LIBRARIES
    } else if accesses.into_iter().any(is_in_callback) {
        &IN_CALLBACKS
    } else {
        return None;
    };
    count.fetch_add(1, Relaxed);
    let bytes = 0..usize::MAX;
    Some(Verdict::Stacks { bytes, count })
}

/// The kind of the library whose call of libc the access is, if that has atomics.
fn maker(access: &Access) -> Option<Kind> {
    let site = *access.stack.frames.first()?;
    let kind = match boundary::is_return(site) {
        true => Kind::HasAtomics,
        false => kind_at(site, true),
    };
    matches!(kind, Kind::HasAtomics | Kind::HasFutexLocks(_)).then_some(kind)
}

/// What a library does on an object's first use, and when its count of references ends.
fn makes_or_destroys(access: &Access) -> bool {
    matches!(access.kind, AccessKind::Allocate | AccessKind::Free)
        || (access.via).is_some_and(|name| name.ends_with("_init") || name.ends_with("_destroy"))
}

/// We do not see such a call start or end, so we cannot order it as we do the calls into a library.
fn is_in_callback(access: &Access) -> bool {
    let is_librarys = |&frame: &usize| {
        boundary::is_return(frame) || matches!(kind_at(frame, false), Kind::HasFutexLocks(_))
    };
    access.stack.frames.iter().any(is_librarys)
}
