//! `std::ctype<char>` fills its tables on first use with plain stores, from any thread that prints
//! or matches a regular expression. The program can neither see nor prevent that.

use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::intercept::cxx_function;
use crate::kernel::{PAGE, is_readable};

/// From `_M_widen_ok` to `_M_narrow_ok`.
const TABLES: Range<usize> = 56..570;
/// From a virtual table's symbol to where objects point.
const ADDRESS_POINT: usize = 16;
const WORD: usize = size_of::<usize>();

pub fn is_conversion_table(bytes: Range<usize>) -> bool {
    /// A wide race asks about each of its bytes, so we search for this many at a time.
    const NEIGHBOURHOOD: usize = 256;
    static LAST_WITHOUT_FACET: AtomicUsize = AtomicUsize::new(0);
    let near = bytes.start - bytes.start % NEIGHBOURHOOD;
    if LAST_WITHOUT_FACET.load(Relaxed) == near {
        return false;
    }
    let mut any = false;
    let found = facets_in(near.saturating_sub(TABLES.end)..near + NEIGHBOURHOOD).any(|facet| {
        any = true;
        facet + TABLES.start <= bytes.start && bytes.end <= facet + TABLES.end
    });
    if !any {
        LAST_WITHOUT_FACET.store(near, Relaxed);
    }
    found
}

/// The facets that start in `range`, known by their virtual tables.
fn facets_in(range: Range<usize>) -> impl Iterator<Item = usize> {
    let classes = [
        cxx_function!("_ZTVSt5ctypeIcE"),
        cxx_function!("_ZTVSt12ctype_bynameIcE"),
    ];
    let pages = (range.start / PAGE..range.end.div_ceil(PAGE)).map(|number| number * PAGE);
    pages
        .filter(move |&page| classes != [None; 2] && is_readable(page as *const usize, 1))
        .flat_map(move |page| {
            let first = page.max(range.start).next_multiple_of(WORD);
            (first..range.end.min(page + PAGE)).step_by(WORD)
        })
        .filter(move |&start| {
            // SAFETY: the page was just seen to be readable.
            let vtable = unsafe { (start as *const usize).read_volatile() };
            classes.contains(&Some(vtable.wrapping_sub(ADDRESS_POINT)))
        })
}
