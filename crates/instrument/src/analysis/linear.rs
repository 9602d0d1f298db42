//! Integers and addresses as sums: `constant + factor * value + ...`, in 64 bits.

use rustc_hash::FxHashMap;

use crate::ir::{Opcode, Shape, Value};

/// How many values one sum may look through.
const BUDGET: u32 = 32;

/// How an integer of fewer than 64 bits is read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum View {
    /// Only as many low bits of the sum count as the integer has.
    Wrapping,
    Signed,
    Unsigned,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Term<'m> {
    pub value: Value<'m>,
    pub view: View,
    pub factor: i64,
}

#[derive(Clone, Default)]
pub struct Linear<'m> {
    pub terms: Vec<Term<'m>>,
    pub constant: i64,
}

impl<'m> Linear<'m> {
    pub fn of(value: Value<'m>, view: View) -> Self {
        let mut sum = Self::default();
        sum.add(value, view, 1);
        sum
    }

    pub fn add(&mut self, value: Value<'m>, view: View, factor: i64) {
        let mut budget = BUDGET;
        self.expand(value, view, factor, &mut budget);
    }

    pub fn add_term(&mut self, term: Term<'m>) {
        let same = |other: &Term<'m>| other.value == term.value && other.view == term.view;
        match self.terms.iter().position(same) {
            Some(index) => {
                self.terms[index].factor = self.terms[index].factor.wrapping_add(term.factor)
            }
            None => self.terms.push(term),
        }
        self.terms.retain(|term| term.factor != 0);
    }

    pub fn add_constant(&mut self, constant: i64, factor: i64) {
        self.constant = self.constant.wrapping_add(constant.wrapping_mul(factor));
    }

    fn expand(&mut self, value: Value<'m>, view: View, factor: i64, budget: &mut u32) {
        let bits = value.ty().bits().unwrap_or(64);
        let view = if bits >= 64 { View::Wrapping } else { view };
        if let Some(constant) = read_constant(value, view) {
            return self.add_constant(constant, factor);
        }
        *budget = budget.saturating_sub(1);
        match (*budget > 0).then(|| parts(value, view)).flatten() {
            Some(parts) => {
                self.add_constant(parts.constant, factor);
                for part in parts.terms {
                    self.expand(
                        part.value,
                        part.view,
                        part.factor.wrapping_mul(factor),
                        budget,
                    );
                }
            }
            None => self.add_term(Term {
                value,
                view,
                factor,
            }),
        }
    }
}

fn read_constant(value: Value<'_>, view: View) -> Option<i64> {
    let constant = value.as_integer()?;
    Some(match view {
        View::Unsigned => constant & (u64::MAX >> (64 - value.ty().bits()?)) as i64,
        View::Signed | View::Wrapping => constant,
    })
}

/// `value` as a sum of its own operands, if it is one in this view.
fn parts(value: Value<'_>, view: View) -> Option<Linear<'_>> {
    let opcode = value.opcode();
    if opcode == Opcode::ElementPointer {
        return element_parts(value);
    }
    let instruction = value.as_instruction()?;
    let exact = || view == View::Wrapping || instruction.never_wraps(view == View::Signed);
    let right = || read_constant(value.operand(1), view);
    let (factors, constant, view) = match opcode {
        Opcode::Add if exact() => (vec![1, 1], 0, view),
        Opcode::Sub if exact() => (vec![1, -1], 0, view),
        Opcode::Or if instruction.is_disjoint() || fills_zeros(value) => (vec![1, 1], 0, view),
        Opcode::Xor if view != View::Unsigned && right()? == -1 => (vec![-1], -1, view),
        Opcode::Mul if right().is_some() && exact() => (vec![right()?], 0, view),
        Opcode::ShiftLeft if (0..63).contains(&right()?) && exact() => {
            (vec![1 << right()?], 0, view)
        }
        Opcode::SignExtend if view != View::Unsigned => (vec![1], 0, View::Signed),
        Opcode::ZeroExtend if instruction.extends_non_negative() => (vec![1], 0, View::Signed),
        Opcode::ZeroExtend => (vec![1], 0, View::Unsigned),
        Opcode::Truncate | Opcode::PointerToInt if view == View::Wrapping => (vec![1], 0, view),
        Opcode::IntToPointer => (vec![1], 0, View::Unsigned),
        _ => return None,
    };
    let terms = value.operands().zip(factors).map(|(value, factor)| {
        (value.ty().bits()? <= 64).then_some(Term {
            value,
            view,
            factor,
        })
    });
    Some(Linear {
        terms: terms.collect::<Option<_>>()?,
        constant,
    })
}

fn element_parts(pointer: Value<'_>) -> Option<Linear<'_>> {
    if !pointer.ty().is_plain_pointer() {
        return None;
    }
    let base = Term {
        value: pointer.operand(0),
        view: View::Wrapping,
        factor: 1,
    };
    let mut sum = Linear {
        terms: vec![base],
        constant: 0,
    };
    let mut ty = pointer.indexed_type();
    for (position, index) in pointer.operands().skip(1).enumerate() {
        index.ty().bits().filter(|&bits| bits <= 64)?;
        match ty.shape() {
            _ if position == 0 => {}
            Shape::Array { element } | Shape::Vector { element, .. } => ty = element,
            Shape::Struct { .. } => {
                let (offset, field) = ty.field(index.as_integer()? as u32);
                sum.add_constant(offset as i64, 1);
                ty = field;
                continue;
            }
            _ => return None,
        }
        sum.terms.push(Term {
            value: index,
            view: View::Signed,
            factor: ty.stride() as i64,
        });
    }
    Some(sum)
}

/// Whether an `or` sets only low bits that are known to be zero. LLVM 16 adds in this way unmarked.
fn fills_zeros(or: Value<'_>) -> bool {
    let constant = or.operand(1).as_integer().filter(|&constant| constant >= 0);
    constant.is_some_and(|constant| constant >> low_zeros(or.operand(0), 4).min(63) == 0)
}

/// How many low bits of `value` are surely zero.
fn low_zeros(value: Value<'_>, depth: u32) -> u32 {
    if let Some(constant) = value.as_integer() {
        return constant.trailing_zeros();
    }
    if depth == 0 {
        return 0;
    }
    let of = |index| low_zeros(value.operand(index), depth - 1);
    match value.opcode() {
        Opcode::Add | Opcode::Sub | Opcode::Or => of(0).min(of(1)),
        Opcode::And => of(0).max(of(1)),
        Opcode::Mul => of(0) + of(1),
        Opcode::ShiftLeft => {
            of(0)
                + value
                    .operand(1)
                    .as_integer()
                    .map_or(0, |by| by.clamp(0, 64) as u32)
        }
        Opcode::SignExtend | Opcode::ZeroExtend | Opcode::Truncate => of(0),
        Opcode::Phi if value.operand_count() == 2 => {
            // By induction, a counter keeps the zeros that its start and its step share.
            let incoming = |next: Value<'_>| match next.opcode() {
                Opcode::Add if next.operand(0) == value => low_zeros(next.operand(1), depth - 1),
                _ => low_zeros(next, depth - 1),
            };
            value.operands().map(incoming).min().unwrap_or(0)
        }
        _ => 0,
    }
}

/// The variable part of an address. Two addresses with the same base differ by a constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Base(usize);

/// Gives equal sums of terms the same [`Base`].
#[derive(Default)]
pub struct Bases<'m> {
    ranks: FxHashMap<Value<'m>, usize>,
    ids: FxHashMap<Vec<Term<'m>>, Base>,
    terms: Vec<Vec<Term<'m>>>,
}

impl<'m> Bases<'m> {
    pub fn intern(&mut self, mut terms: Vec<Term<'m>>) -> Base {
        // Ranks by first sight give an order that is the same in every build.
        for term in &terms {
            let next = self.ranks.len();
            self.ranks.entry(term.value).or_insert(next);
        }
        terms.sort_by_key(|term| (self.ranks[&term.value], term.view as u8));
        *self.ids.entry(terms).or_insert_with_key(|terms| {
            self.terms.push(terms.clone());
            Base(self.terms.len() - 1)
        })
    }

    pub fn terms(&self, base: Base) -> &[Term<'m>] {
        &self.terms[base.0]
    }
}
