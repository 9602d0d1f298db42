//! The form in which GCC lists `depend` clauses.

use crate::openmp::dependences::{Dependence, Use};

/// # Safety
/// `list` is null, or a `depend` argument of the library's.
pub(super) unsafe fn dependences(list: usize) -> impl Iterator<Item = Dependence> {
    // SAFETY: the caller's contract. The list starts with a count, or with 0 and four counts.
    let word = move |index| unsafe { (list as *const usize).add(index).read() };
    let (first, count, [outs, exclusive, ins]) = match list {
        0 => (0, 0, [0; 3]),
        _ if word(0) != 0 => (2, word(0), [word(1), 0, word(0) - word(1)]),
        _ if word(1) == 0 => (0, 0, [0; 3]),
        _ => (5, word(1), [word(2), word(3), word(4)]),
    };
    (0..count).map(move |index| match word(first + index) {
        0 if index < outs => Dependence::AllMemory,
        address if index < outs => Dependence::On(address, Use::Out),
        address if index < outs + exclusive => Dependence::On(address, Use::ExclusiveSet),
        address if index < outs + exclusive + ins => Dependence::On(address, Use::In),
        // SAFETY: the rest are `omp_depend_t`.
        object => match unsafe { (object as *const [usize; 2]).read() } {
            [address, 1] => Dependence::On(address, Use::In),
            [address, 4] => Dependence::On(address, Use::ExclusiveSet),
            [address, 5] => Dependence::On(address, Use::Set),
            [0, _] => Dependence::AllMemory,
            [address, _] => Dependence::On(address, Use::Out),
        },
    })
}
