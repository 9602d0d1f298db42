//! What one source line touches over all iterations of a loop.

use deadheat_layout::Direction;

use super::{evolution::TripCount, linear::Linear};
use crate::ir::{Block, Instruction, Location};

/// Elements at equal distances. Neighbours may touch or overlap.
pub struct Sweep<'m> {
    /// The address of the first element of the first iteration.
    pub first: Linear<'m>,
    pub size: u64,
    pub stride: i64,
    pub per_iteration: u64,
    pub alignment: u64,
    pub direction: Direction,
    pub location: Option<Location<'m>>,
}

/// A loop whose iterations can be counted beforehand. It is checked before it starts.
pub struct CountedLoop<'m> {
    pub before: Instruction<'m>,
    pub trips: TripCount<'m>,
    pub sweeps: Vec<Sweep<'m>>,
}

/// A loop that counts its iterations as it runs. The first few keep their own checks, since most
/// such loops are short, and the rest are checked on the way out.
pub struct OpenLoop<'m> {
    pub header: Block<'m>,
    pub preheader: Block<'m>,
    pub checked_iterations: u64,
    /// Each block that the loop leaves to.
    pub exits: Vec<Block<'m>>,
    /// Each sweep, with the blocks that can leave the loop before its accesses have run.
    pub sweeps: Vec<(Sweep<'m>, Vec<Block<'m>>)>,
}

impl Sweep<'_> {
    /// Whether the elements leave no gap.
    pub fn is_dense(&self) -> bool {
        self.size >= self.stride.unsigned_abs()
    }
}

/// The bytes of one iteration, as an offset and a size.
pub type Piece = (i64, u64);

/// Joins the pieces that touch.
pub fn join(mut pieces: Vec<Piece>) -> Vec<Piece> {
    pieces.sort_unstable();
    pieces.dedup_by(|&mut (start, size), (earlier, length)| {
        let gap = start.abs_diff(*earlier);
        let touches = gap <= *length;
        if touches {
            *length = (*length).max(gap + size);
        }
        touches
    });
    pieces
}

/// Joins the pieces that touch, and then those that unrolling has spread evenly over one step.
///
/// Each result is the first element, the stride and the number of elements in an iteration.
pub fn arrange(pieces: Vec<Piece>, step: i64) -> Vec<(Piece, i64, u64)> {
    let pieces = join(pieces);
    let count = pieces.len() as i64;
    let stride = step / count;
    let even = |pair: &[Piece]| {
        pair[0].1 == pair[1].1 && pair[1].0.abs_diff(pair[0].0) == stride.unsigned_abs()
    };
    if step % count == 0 && pieces.windows(2).all(even) {
        let first = if step > 0 {
            pieces[0]
        } else {
            pieces[pieces.len() - 1]
        };
        return vec![(first, stride, count as u64)];
    }
    pieces.into_iter().map(|piece| (piece, step, 1)).collect()
}
