//! How to get from one frame to its caller's, and the same in 31 bits.

use crate::arch::WORD;

const HALF_WORD: usize = WORD / 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Frame(FrameRule),
    /// A signal handler returns here. The interrupted registers are on the stack.
    Signal,
    /// Nothing describes the code. It may keep a frame pointer.
    Undescribed,
    /// There is no caller, or finding it needs a register that we do not track.
    Stop,
}

/// The canonical frame address (CFA) is the caller's stack pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameRule {
    pub cfa: Cfa,
    pub saved_fp: SavedFp,
    /// Where the return address is, from the CFA. Just under it, but for hand-written code.
    pub return_offset: isize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cfa {
    pub base: Base,
    pub offset: isize,
    /// In a realigned frame, `base + offset` holds a pointer, to which this is added.
    pub after_load: Option<isize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    Sp,
    Fp,
}

/// Where the caller's frame pointer is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SavedFp {
    Unchanged,
    AtCfa(isize),
    /// The frame pointer points at it.
    AtFp,
    Lost,
}

/// A rule of one of the usual shapes. From the low end: 2 bits of shape, 5 bits for the slot under
/// the CFA that holds the frame pointer (0 for none), 4 for the return address's, and the CFA's
/// offset in half words, which is how a leaf function may align its frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PackedRule(pub u32);

impl PackedRule {
    pub const BITS: u32 = 31;
    const SLOT_SHIFT: u32 = 2;
    const RETURN_SHIFT: u32 = 7;
    const OFFSET_SHIFT: u32 = 11;

    const FROM_SP: u32 = 0;
    const FROM_FP: u32 = 1;
    const REALIGNED: u32 = 2;
    const SPECIAL: u32 = 3;

    const SIGNAL: Self = Self::new(Self::SPECIAL, 0, 0, 0);
    const UNDESCRIBED: Self = Self::new(Self::SPECIAL, 1, 0, 0);
    const STOP: Self = Self::new(Self::SPECIAL, 2, 0, 0);

    const fn new(shape: u32, slot: u32, return_slot: u32, offset: u32) -> Self {
        let all = shape
            | slot << Self::SLOT_SHIFT
            | return_slot << Self::RETURN_SHIFT
            | offset << Self::OFFSET_SHIFT;
        Self(all & ((1 << Self::BITS) - 1))
    }

    /// `None` for a rule that does not fit.
    pub fn pack(rule: Rule) -> Option<Self> {
        let words = |bytes: isize| (bytes.unsigned_abs() / WORD) as u32;
        let packed = match rule {
            Rule::Signal => Self::SIGNAL,
            Rule::Undescribed => Self::UNDESCRIBED,
            Rule::Stop => Self::STOP,
            Rule::Frame(FrameRule {
                cfa,
                saved_fp,
                return_offset,
            }) => {
                let shape = match (cfa.base, cfa.after_load) {
                    (_, Some(_)) => Self::REALIGNED,
                    (Base::Sp, None) => Self::FROM_SP,
                    (Base::Fp, None) => Self::FROM_FP,
                };
                let slot = match saved_fp {
                    SavedFp::AtCfa(offset) => words(offset),
                    _ => 0,
                };
                Self::new(
                    shape,
                    slot,
                    words(return_offset),
                    (cfa.offset.unsigned_abs() / HALF_WORD) as u32,
                )
            }
        };
        (packed.unpack() == rule).then_some(packed)
    }

    #[inline(always)]
    pub fn unpack(self) -> Rule {
        let shape = self.0 % (1 << Self::SLOT_SHIFT);
        let slot = (self.0 % (1 << Self::RETURN_SHIFT)) >> Self::SLOT_SHIFT;
        let return_slot = (self.0 % (1 << Self::OFFSET_SHIFT)) >> Self::RETURN_SHIFT;
        let return_offset = -(return_slot as isize * WORD as isize);
        let offset = (self.0 >> Self::OFFSET_SHIFT) as isize * HALF_WORD as isize;
        let saved_fp = match slot {
            0 => SavedFp::Unchanged,
            _ => SavedFp::AtCfa(-(slot as isize * WORD as isize)),
        };
        let frame = |base, offset, after_load, saved_fp| {
            let cfa = Cfa {
                base,
                offset,
                after_load,
            };
            Rule::Frame(FrameRule {
                cfa,
                saved_fp,
                return_offset,
            })
        };
        match shape {
            Self::FROM_SP => frame(Base::Sp, offset, None, saved_fp),
            Self::FROM_FP => frame(Base::Fp, offset, None, saved_fp),
            Self::REALIGNED => frame(Base::Fp, -offset, Some(0), SavedFp::AtFp),
            _ if self == Self::SIGNAL => Rule::Signal,
            _ if self == Self::UNDESCRIBED => Rule::Undescribed,
            _ => Rule::Stop,
        }
    }
}
