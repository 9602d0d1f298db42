//! Derives a frame's rule from `.eh_frame`.
//!
//! gimli decodes the instructions. We run them ourselves for three registers only, since its full
//! table needs kilobytes of a stack that may be nearly spent.

#![allow(unsafe_code)]

use core::slice;

use gimli::{
    BaseAddresses, CallFrameInstruction as Instruction, EhFrame, EhFrameHdr, EndianSlice,
    FrameDescriptionEntry, NativeEndian, Register, UnwindSection,
};

use super::expression;
use super::rule::{Base, Cfa, FrameRule, Rule, SavedFp};
use crate::arch::{FRAME_POINTER, RETURN_ADDRESS, STACK_POINTER, WORD};
use crate::os::loader::LoadedModule;

type Bytes = EndianSlice<'static, NativeEndian>;

/// Compilers nest `DW_CFA_remember_state` one deep.
const MAX_REMEMBERED: usize = 4;

/// The rule for the frame that `return_address`, in `module`, returns to.
pub fn rule_for(module: &LoadedModule, return_address: usize) -> Rule {
    let Some(tables) = Tables::of(module) else {
        return Rule::Undescribed;
    };
    let call = return_address as u64 - 1;
    match tables.entry_for(call) {
        Some(entry) if entry.is_signal_trampoline() => Rule::Signal,
        Some(entry) => tables.run(&entry, call).map_or(Rule::Stop, Rule::Frame),
        // `makecontext` plants a return to the very start of a function. Nothing called that.
        None if tables.entry_for(call + 1).is_some() => Rule::Stop,
        None => Rule::Undescribed,
    }
}

struct Tables {
    index: gimli::ParsedEhFrameHdr<Bytes>,
    frames: EhFrame<Bytes>,
    bases: BaseAddresses,
}

impl Tables {
    fn of(module: &LoadedModule) -> Option<Self> {
        // Nothing in memory says where either section ends, but both describe their own extent.
        let rest_of_module = |start: usize| {
            module.range.contains(&start).then(|| {
                // SAFETY: the module has a frame on this stack, so it stays loaded.
                unsafe { slice::from_raw_parts(start as *const u8, module.range.end - start) }
            })
        };
        let bases = BaseAddresses::default().set_eh_frame_hdr(module.eh_frame_hdr as u64);
        let index = EhFrameHdr::new(rest_of_module(module.eh_frame_hdr)?, NativeEndian);
        let index = index.parse(&bases, WORD as u8).ok()?;
        let start = index.eh_frame_ptr().direct().ok()?;
        Some(Self {
            index,
            frames: EhFrame::new(rest_of_module(start as usize)?, NativeEndian),
            bases: bases.set_eh_frame(start),
        })
    }

    fn entry_for(&self, pc: u64) -> Option<FrameDescriptionEntry<Bytes>> {
        let table = self.index.table()?;
        let entry = table.fde_for_address(&self.frames, &self.bases, pc, EhFrame::cie_from_offset);
        entry.ok()
    }

    fn run(&self, entry: &FrameDescriptionEntry<Bytes>, pc: u64) -> Option<FrameRule> {
        let common = entry.cie();
        let mut row = Row::EMPTY;
        let mut remembered = [Row::EMPTY; MAX_REMEMBERED];
        let mut depth = 0usize;
        let mut location = entry.initial_address();
        let programs = [
            common.instructions(&self.frames, &self.bases),
            entry.instructions(&self.frames, &self.bases),
        ];
        for mut program in programs {
            let initial = row;
            while location <= pc
                && let Some(instruction) = program.next().ok()?
            {
                match instruction {
                    Instruction::SetLoc { address } => location = address,
                    Instruction::AdvanceLoc { delta } => {
                        let bytes = u64::from(delta).checked_mul(common.code_alignment_factor())?;
                        location = location.checked_add(bytes)?;
                    }
                    Instruction::RememberState => {
                        *remembered.get_mut(depth)? = row;
                        depth += 1;
                    }
                    Instruction::RestoreState => {
                        depth = depth.checked_sub(1)?;
                        row = remembered[depth];
                    }
                    Instruction::Restore { register } => match register {
                        FRAME_POINTER => row.saved_fp = initial.saved_fp,
                        RETURN_ADDRESS => row.return_offset = initial.return_offset,
                        _ => {}
                    },
                    other => self.apply(&mut row, other, common.data_alignment_factor(), pc),
                }
            }
        }
        row.rule()
    }

    fn apply(&self, row: &mut Row, instruction: Instruction<usize>, factor: i64, pc: u64) {
        let scaled = |offset: i64| offset.wrapping_mul(factor) as isize;
        let evaluate = |bytes: gimli::UnwindExpression<usize>| {
            expression::evaluate(bytes.get(&self.frames).ok()?, pc)
        };
        match instruction {
            Instruction::DefCfa { register, offset } => {
                row.set_base(register);
                row.offset = offset as isize;
            }
            Instruction::DefCfaSf {
                register,
                factored_offset,
            } => {
                row.set_base(register);
                row.offset = scaled(factored_offset);
            }
            Instruction::DefCfaRegister { register } => row.set_base(register),
            Instruction::DefCfaOffset { offset } => row.offset = offset as isize,
            Instruction::DefCfaOffsetSf { factored_offset } => row.offset = scaled(factored_offset),
            Instruction::DefCfaExpression { expression } => match evaluate(expression) {
                Some(cfa) => {
                    (row.base, row.offset) = (Some(cfa.base), cfa.offset);
                    row.after_load = cfa.after_load;
                }
                None => row.base = None,
            },
            Instruction::Offset {
                register,
                factored_offset,
            } => {
                row.save(register, SavedFp::AtCfa(scaled(factored_offset as i64)));
            }
            Instruction::OffsetExtendedSf {
                register,
                factored_offset,
            } => {
                row.save(register, SavedFp::AtCfa(scaled(factored_offset)));
            }
            Instruction::Expression {
                register,
                expression,
            } => {
                let place = match evaluate(expression) {
                    Some(Cfa {
                        base: Base::Fp,
                        offset: 0,
                        after_load: None,
                    }) => SavedFp::AtFp,
                    _ => SavedFp::Lost,
                };
                row.save(register, place);
            }
            Instruction::SameValue { register } => row.save(register, SavedFp::Unchanged),
            Instruction::Undefined { register }
            | Instruction::ValOffset { register, .. }
            | Instruction::ValOffsetSf { register, .. }
            | Instruction::ValExpression { register, .. }
            | Instruction::Register {
                dest_register: register,
                ..
            } => row.save(register, SavedFp::Lost),
            _ => {}
        }
    }
}

/// The columns that we track of one row of the unwind table.
#[derive(Clone, Copy)]
struct Row {
    base: Option<Base>,
    offset: isize,
    after_load: Option<isize>,
    saved_fp: SavedFp,
    return_offset: Option<isize>,
}

impl Row {
    const EMPTY: Self = Self {
        base: None,
        offset: 0,
        after_load: None,
        saved_fp: SavedFp::Unchanged,
        return_offset: None,
    };

    fn set_base(&mut self, register: Register) {
        self.after_load = None;
        self.base = match register {
            STACK_POINTER => Some(Base::Sp),
            FRAME_POINTER => Some(Base::Fp),
            _ => None,
        };
    }

    fn save(&mut self, register: Register, place: SavedFp) {
        match register {
            FRAME_POINTER => self.saved_fp = place,
            RETURN_ADDRESS => {
                self.return_offset = match place {
                    SavedFp::AtCfa(offset) => Some(offset),
                    _ => None,
                }
            }
            _ => {}
        }
    }

    fn rule(self) -> Option<FrameRule> {
        let cfa = Cfa {
            base: self.base?,
            offset: self.offset,
            after_load: self.after_load,
        };
        Some(FrameRule {
            cfa,
            saved_fp: self.saved_fp,
            return_offset: self.return_offset?,
        })
    }
}
