//! The ways to look for races, and how sure each can be.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    HappensBefore,
    /// Locks do not order. Two accesses are safe if they hold a common one.
    Hybrid,
    /// Hybrid, for the cache lines that a second thread has touched.
    Fast,
    /// Locks order only the critical sections that depend on each other.
    Predict,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Certainty {
    /// Only locks ordered the accesses, and they hold none in common.
    Possible,
    /// The run can be reordered so that nothing orders them.
    Predicted,
    /// Nothing ordered them.
    Observed,
    /// One thread was held at its access until the other arrived. Only the host can tell.
    Confirmed,
}
