//! Tells atomics from plain moves, by the conflicts that they cause.
//!
//! An acquire load and a release store are both `mov`, and are first checked as plain. When two
//! conflict and there is evidence that they are atomic, both are translated anew. The order that
//! they gave until then is lost, so all past accesses are forgotten.
//!
//! The data that such a pair guards may be seen to conflict first. So each race waits until every
//! thread's log has been checked, and is dropped if that brought a new pair to light.

use alloc::{collections::BTreeSet, vec::Vec};
use core::mem;
use core::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use deadheat_findings::Coverage;
use deadheat_runtime::{Detector, Entered, Mutex, Race, Verdict};

use super::conflict::{Side, are_atomic, is_scan, is_within_openmp, sites};
use super::evidence::{self, Source};
use super::translator;
use crate::{arch, current, options};

struct Docket {
    /// Each with its number in the order of arrival.
    races: Vec<(u64, Race)>,
    arrivals: u64,
    /// Pairs of sites whose race has been passed on.
    upheld: BTreeSet<[usize; 2]>,
    /// Sites that are yet to be translated anew.
    sites: Vec<usize>,
    /// How many conflicts have been taken for atomics, and for how many the past is forgotten.
    inferred: u64,
    made_good: u64,
    words: BTreeSet<usize>,
}

/// Use it only inside the runtime.
static DOCKET: Mutex<Docket> = Mutex::new(Docket {
    races: Vec::new(),
    arrivals: 0,
    upheld: BTreeSet::new(),
    sites: Vec::new(),
    inferred: 0,
    made_good: 0,
    words: BTreeSet::new(),
});
static HAS_BUSINESS: AtomicBool = AtomicBool::new(false);
static RESTARTS: AtomicU64 = AtomicU64::new(0);
static SCANS: AtomicU64 = AtomicU64::new(0);
static IN_OPENMP: AtomicU64 = AtomicU64::new(0);
static UNCOUNTED: AtomicU64 = AtomicU64::new(0);

/// Takes the races that have waited and still stand.
type Report = fn(&Detector, &Race) -> Verdict;

/// The verdict on a race that is not to be reported now.
pub fn judge(race: &Race) -> Option<Verdict> {
    let translator = translator::get().filter(|_| !DOCKET.lock().upheld.contains(&sites(race)))?;
    if is_scan(race, translator) && !options::get().report_doubtful {
        SCANS.fetch_add(1, Relaxed);
        let (bytes, count) = (0..usize::MAX, &SCANS);
        return Some(Verdict::Stacks { bytes, count });
    }
    let side = |access| Side::of(access, translator);
    let sides = side(&race.current).and_then(|first| Some([first, side(&race.previous)?]));
    let is_known = DOCKET.lock().words.contains(&race.address);
    match sides.filter(|sides| are_atomic(sides, is_known)) {
        Some(sides)
            if sides.iter().any(|it| it.source == Source::Relaxed)
                && !evidence::may_have_fence(race) =>
        {
            return Some(Verdict::Sites);
        }
        Some(sides) => {
            let docket = &mut *DOCKET.lock();
            let plain = sides.iter().filter(|it| it.shape.is_some());
            docket.sites.extend(plain.map(|it| it.site));
            docket.words.insert(race.address);
            docket.inferred += 1;
        }
        None if is_within_openmp(race) && !options::get().report_doubtful => {
            IN_OPENMP.fetch_add(1, Relaxed);
            let (bytes, count) = (0..usize::MAX, &IN_OPENMP);
            return Some(Verdict::Stacks { bytes, count });
        }
        None => {
            let docket = &mut *DOCKET.lock();
            if !docket
                .races
                .iter()
                .any(|(_, other)| sites(other) == sites(race))
            {
                docket.races.push((docket.arrivals, race.clone()));
                docket.arrivals += 1;
            }
        }
    }
    HAS_BUSINESS.store(true, Relaxed);
    if let Some(thread) = arch::current() {
        // It calls `settle` as it leaves the runtime.
        thread.defer_signal();
    }
    Some(Verdict::Stacks {
        bytes: 0..0,
        count: &UNCOUNTED,
    })
}

/// For a thread that has just left the runtime.
pub fn after_leaving(report: Report) {
    if HAS_BUSINESS.load(Relaxed)
        && let Some(mut thread) = current::enter()
    {
        settle(&mut thread, report);
    }
}

/// Reports or drops the races that wait.
pub fn settle(thread: &mut Entered, report: Report) {
    let Some(translator) = translator::get().filter(|_| HAS_BUSINESS.load(Relaxed)) else {
        return;
    };
    loop {
        let arrivals = DOCKET.lock().arrivals;
        thread.flush_all();
        let mut docket = DOCKET.lock();
        if docket.inferred != docket.made_good {
            let (inferred, sites) = (docket.inferred, mem::take(&mut docket.sites));
            drop(docket);
            sites
                .into_iter()
                .for_each(|site| (translator.make_atomic)(site));
            thread.flush_state();
            RESTARTS.fetch_add(1, Relaxed);
            let docket = &mut *DOCKET.lock();
            docket.races.clear();
            docket.made_good = docket.made_good.max(inferred);
            continue;
        }
        let due: Vec<_> = docket
            .races
            .extract_if(.., |(number, _)| *number < arrivals)
            .collect();
        docket
            .upheld
            .extend(due.iter().map(|(_, race)| sites(race)));
        let is_done = docket.races.is_empty();
        HAS_BUSINESS.store(!is_done, Relaxed);
        drop(docket);
        for (_, race) in due {
            report(thread.detector(), &race);
        }
        if is_done {
            return;
        }
    }
}

pub fn count_doubts(coverage: &mut Coverage) {
    coverage.atomics_inferred = RESTARTS.load(Relaxed);
    coverage.doubtful_scans = SCANS.load(Relaxed);
    if let count @ 1.. = IN_OPENMP.load(Relaxed) {
        coverage.doubtful_in_libraries += count;
        coverage.doubted_library = Some("the OpenMP runtime");
    }
}

/// The races that wait are the parent's to report.
pub fn after_fork_in_child() {
    DOCKET.lock().races.clear();
}
