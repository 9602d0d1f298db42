//! The known name that a misspelt one most likely meant.

use alloc::vec::Vec;

/// The candidate closest to `name`: one that contains it or lies inside it, else the fewest edits.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_ascii_lowercase();
    candidates.into_iter().min_by_key(|candidate| {
        let overlaps = name.len() > 2 && (candidate.contains(&name) || name.contains(candidate));
        (!overlaps, edits(name.as_bytes(), candidate.as_bytes()))
    })
}

/// Levenshtein distance. The usual crates for it need `std`.
fn edits(from: &[u8], to: &[u8]) -> usize {
    let mut costs: Vec<usize> = (0..=to.len()).collect();
    for (taken, old) in from.iter().enumerate() {
        let mut diagonal = core::mem::replace(&mut costs[0], taken + 1);
        for (column, new) in to.iter().enumerate() {
            let replaced = diagonal + usize::from(old != new);
            diagonal = costs[column + 1];
            costs[column + 1] = replaced.min(diagonal + 1).min(costs[column] + 1);
        }
    }
    costs[to.len()]
}
