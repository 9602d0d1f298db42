//! The inline check, as a list of probes for any emitter to spell out.
//!
//! One probe of the address in `r11` is:
//!
//! ```text
//! mov  r10d, r11d
//! and  r10d, gs:[FILTER_MASK]
//! xor  r11, gs:[r10]              ; an 8-byte `Whole` write ends here
//! mov  r10d, r11d                 ; an 8-byte `Whole` read has `shl r11, 8` for these three
//! and  r10d, 7
//! test r11, gs:[r10 * 8 + table]
//! jnz  miss
//! ```
//!
//! `miss` stands out of line. It puts the access's address in `r11`, calls the
//! [miss routine](crate::symbols::miss_routine), and has a `jmp rel32` back as its very next
//! instruction. The runtime takes the target of that jump as the site of the access, so the byte
//! before the target must carry the access's source line.
//!
//! A miss routine keeps every register but `r10`, `r11` and the flags, and needs no stack
//! alignment. It does write below the stack pointer, so its callers may have no red zone.

use alloc::vec::Vec;

use crate::filter::{GRANULE, Probe};

/// The sizes that have an inline check and a miss routine of their own.
pub const INLINE_SIZES: [u8; 5] = [1, 2, 4, 8, 16];

/// The probes for an access of one of [`INLINE_SIZES`], each with its distance from the address.
///
/// An access that lacks the promised `alignment` is still checked, by a miss every time.
pub fn probes(size: u8, alignment: u64) -> Vec<(u8, Probe)> {
    let piece = size.min(GRANULE as u8);
    let starts = (0..size).step_by(GRANULE);
    if alignment >= u64::from(piece) {
        return starts.map(|start| (start, Probe::Whole(piece))).collect();
    }
    let mut probes = alloc::vec![(0, Probe::Head(piece))];
    if size > piece {
        probes.push((piece, Probe::Granule));
    }
    probes.push((size - 1, Probe::Tail(piece)));
    probes
}

#[cfg(test)]
mod tests {
    use alloc::collections::BTreeSet;

    use super::{GRANULE, INLINE_SIZES, probes};
    use crate::Direction;
    use crate::filter::UNREAD_SHIFT;

    /// The bytes that the probes ask about, or `None` if one of them always fails.
    fn probed(address: usize, size: u8, alignment: u64) -> Option<BTreeSet<usize>> {
        let mut bytes = BTreeSet::new();
        for (distance, probe) in probes(size, alignment) {
            let at = address + usize::from(distance);
            let bits = Some(probe.test_bits(Direction::Read, at % GRANULE)).filter(|&b| b != !0)?;
            let asked = (0..GRANULE).filter(|byte| bits >> UNREAD_SHIFT >> byte & 1 != 0);
            bytes.extend(asked.map(|byte| at - at % GRANULE + byte));
        }
        Some(bytes)
    }

    #[test]
    fn probes_ask_about_exactly_the_bytes_of_the_access() {
        for size in INLINE_SIZES {
            for address in 64..64 + 2 * GRANULE {
                let bytes: BTreeSet<_> = (address..address + usize::from(size)).collect();
                assert_eq!(probed(address, size, 1), Some(bytes.clone()));
                let if_aligned = probed(address, size, size.into());
                let is_aligned = address % usize::from(size) == 0;
                assert!(if_aligned == Some(bytes) || if_aligned.is_none() && !is_aligned);
            }
        }
    }
}
