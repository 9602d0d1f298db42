//! What a seed decides. Nothing here depends on time, on addresses or on other threads.

use core::time::Duration;

/// The finaliser of SplitMix64, over both numbers.
pub fn mix(a: u64, b: u64) -> u64 {
    let mut x = (a.rotate_left(23) ^ b).wrapping_add(0x9e37_79b9_7f4a_7c15);
    x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

/// How long a thread may go on with nothing new before it counts as spinning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Patience {
    pub points: u32,
    pub sleeps: u32,
}

impl Patience {
    const fn new(points: u32, sleeps: u32) -> Self {
        Self { points, sleeps }
    }

    pub const MOST: Self = Self::new(1 << 20, 128);
}

/// A thread's arrival at a point.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    /// Names the point in the same way in every run.
    pub point: u64,
    /// How often the thread has come here, from 1.
    pub count: u64,
    /// Since its last point, the thread has made an access from a context that is new to it.
    pub after_new_code: bool,
    pub holds_locks: bool,
}

/// One thread's decisions.
#[derive(Clone, Debug)]
pub struct Dice {
    /// The seed and the thread's place in the tree of threads.
    stream: u64,
    /// One in so many points after new code is a hold.
    rarity: u64,
    /// How much rarer holds are at any other point, the first time.
    staleness: u64,
    /// One in so many holds gives the thread a new priority.
    steadiness: u64,
    priority: u32,
    pub patience: Patience,
    pub longest: Duration,
}

impl Dice {
    /// The lengths of the tables have no common factor, so that seeds in a row try every mixture.
    pub fn new(seed: u64, place: u64) -> Self {
        fn pick<T: Copy>(seed: u64, table: &[T]) -> T {
            table[(seed % table.len() as u64) as usize]
        }
        const LONG: Duration = Duration::MAX;
        const SHORT: Duration = Duration::from_millis(20);
        let stream = mix(mix(seed, 0), place);
        let patiences = [
            Patience::MOST,
            Patience::new(1 << 14, 16),
            Patience::new(1 << 8, 4),
        ];
        Self {
            stream,
            rarity: pick(seed, &[32, 1, 2, 1, 4]),
            staleness: pick(mix(seed, 1), &[4, 32]),
            steadiness: pick(seed, &[3, 1]),
            priority: stream as u32,
            patience: pick(seed, &patiences),
            longest: pick(seed, &[SHORT, LONG, LONG, LONG, LONG, LONG, LONG]),
        }
    }

    /// The priority with which the thread is held, if it is.
    pub fn throw(&mut self, arrival: Arrival) -> Option<u32> {
        let throw = mix(mix(self.stream, arrival.point), arrival.count);
        // The odds fall with the count, so a loop of any length gets only a few holds.
        let staleness = match arrival.after_new_code {
            true => 1,
            false => self.staleness * arrival.count,
        };
        // A thread that is held with a lock stops the others too.
        let odds = self.rarity * staleness * if arrival.holds_locks { 2 } else { 1 };
        throw.is_multiple_of(odds).then(|| {
            if mix(throw, 1).is_multiple_of(self.steadiness) {
                self.priority = mix(throw, 2) as u32;
            }
            self.priority
        })
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::{Arrival, Dice};

    fn holds(seed: u64, place: u64, after_new_code: bool, count: u64) -> Vec<(u64, u32)> {
        let mut dice = Dice::new(seed, place);
        let throw = |count| {
            let arrival = Arrival {
                point: 7,
                count,
                after_new_code,
                holds_locks: false,
            };
            Some((count, dice.throw(arrival)?))
        };
        (1..=count).filter_map(throw).collect()
    }

    #[test]
    fn the_seed_and_the_place_decide() {
        assert_eq!(holds(2, 5, true, 100), holds(2, 5, true, 100));
        assert_ne!(holds(2, 5, true, 100), holds(2, 6, true, 100));
        assert_ne!(holds(2, 5, true, 100), holds(2 + 210, 5, true, 100));
    }

    #[test]
    fn a_long_loop_is_held_only_a_few_times() {
        let counts = (0..20).map(|seed| holds(seed, 0, false, 100_000).len());
        let counts: Vec<_> = counts.collect();
        assert!(counts.iter().all(|&count| count < 12), "{counts:?}");
        assert!(counts.iter().sum::<usize>() > 5, "{counts:?}");
    }
}
