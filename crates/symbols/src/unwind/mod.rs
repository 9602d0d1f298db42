//! Walks a stack by `.eh_frame`. It allocates nothing, takes no lock and never faults.

#![allow(unsafe_code)]

mod cache;
mod cfi;
mod expression;
mod rule;

use core::mem::transmute;
use core::ops::Range;
use core::ptr;
use core::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use self::cache::RuleCache;
use self::rule::{Base, FrameRule, PackedRule, Rule, SavedFp};
use crate::arch::{PAGE, Registers, SIGNAL_CONTEXT_OFFSETS, WORD};
use crate::os::{loader::LoadedModule, memory::Memory};

/// A caller's frame lies below its callee's only across a change of stack. More of those than this is a loop.
const MAX_STACK_SWITCHES: u32 = 16;
/// A supposed frame pointer further than this from the stack pointer is taken for something else.
const MAX_UNDESCRIBED_FRAME: usize = 1 << 20;

type Step = fn(Registers) -> Option<Registers>;

/// A megabyte of zeros at first: give it a `static` of its own, where it takes no room in the file.
pub struct Unwinder {
    cache: RuleCache,
    /// A [`Step`], or null.
    generated: AtomicPtr<()>,
}

impl Default for Unwinder {
    fn default() -> Self {
        Self::new()
    }
}

impl Unwinder {
    pub const fn new() -> Self {
        Self {
            cache: RuleCache::new(),
            generated: AtomicPtr::new(ptr::null_mut()),
        }
    }

    /// Gives a way to step out of code that is in no module.
    pub fn describe_generated_code(&self, step: Step) {
        self.generated.store(step as *mut (), Relaxed);
    }

    pub fn step_generated(&self, frame: Registers) -> Option<Registers> {
        // SAFETY: the pointer is null or comes from such a function.
        unsafe { transmute::<*mut (), Option<Step>>(self.generated.load(Relaxed)) }?(frame)
    }

    /// Calls `visit` with `start.pc` and then each outer return address, for as long as it returns true.
    /// An instruction that a signal interrupted is given as its address plus one, so that one less than
    /// any address lies in the instruction that it stands for.
    ///
    /// `start` must be a live frame of this thread, and `stack` the thread's stack if that is known.
    /// Any other page is tested by a system call before it is read.
    #[inline]
    pub fn unwind(
        &self,
        start: Registers,
        stack: Option<Range<usize>>,
        mut visit: impl FnMut(usize) -> bool,
    ) {
        let live = match stack {
            Some(stack) if stack.contains(&start.sp) => start.sp..stack.end,
            _ => 0..0,
        };
        // SAFETY: a thread's stack is mapped from any live frame up.
        let mut memory = unsafe { Memory::trusting(live) };
        let mut frame = start;
        let mut switches = 0;
        while frame.pc >= PAGE && visit(frame.pc) {
            let caller = match self.cache.get(frame.pc) {
                Some(rule) => step(rule.unpack(), frame, &mut memory),
                None => self.learn_and_step(frame, &mut memory),
            };
            let Some(caller) = caller else { return };
            switches += u32::from(caller.sp <= frame.sp);
            if switches > MAX_STACK_SWITCHES {
                return;
            }
            frame = caller;
        }
    }

    /// Call after `dlclose`, since other code may take the addresses.
    pub fn forget_modules(&self) {
        self.cache.clear();
    }

    #[cold]
    fn learn_and_step(&self, frame: Registers, memory: &mut Memory) -> Option<Registers> {
        if let Some(caller) = self.step_generated(frame) {
            return Some(caller);
        }
        // Generated code is not cached: a library may come to lie there with no `dlclose` first.
        let Some(module) = LoadedModule::containing(frame.pc - 1) else {
            return step(Rule::Undescribed, frame, memory);
        };
        let rule = cfi::rule_for(&module, frame.pc);
        if let Some(packed) = PackedRule::pack(rule) {
            self.cache.insert(frame.pc, packed);
        }
        step(rule, frame, memory)
    }
}

/// The address of the `.eh_frame_hdr` of the module that holds `address`.
pub fn unwind_table(address: usize) -> Option<usize> {
    Some(LoadedModule::containing(address)?.eh_frame_hdr).filter(|&table| table != 0)
}

#[inline(always)]
fn step(rule: Rule, frame: Registers, memory: &mut Memory) -> Option<Registers> {
    match rule {
        Rule::Frame(rule) => step_described(rule, frame, memory),
        Rule::Signal => {
            let mut saved = |offset| memory.word(frame.sp.wrapping_add(offset));
            Some(Registers {
                pc: saved(SIGNAL_CONTEXT_OFFSETS.pc)?.wrapping_add(1),
                sp: saved(SIGNAL_CONTEXT_OFFSETS.sp)?,
                fp: saved(SIGNAL_CONTEXT_OFFSETS.fp)?,
            })
        }
        Rule::Undescribed if frame.fp.wrapping_sub(frame.sp) < MAX_UNDESCRIBED_FRAME => {
            Some(Registers {
                fp: memory.word(frame.fp)?,
                pc: memory.word(frame.fp + WORD)?,
                sp: frame.fp + 2 * WORD,
            })
        }
        Rule::Undescribed | Rule::Stop => None,
    }
}

#[inline(always)]
fn step_described(rule: FrameRule, frame: Registers, memory: &mut Memory) -> Option<Registers> {
    let base = match rule.cfa.base {
        Base::Sp => frame.sp,
        Base::Fp => frame.fp,
    };
    let mut cfa = base.wrapping_add_signed(rule.cfa.offset);
    if let Some(addend) = rule.cfa.after_load {
        cfa = memory.word(cfa)?.wrapping_add_signed(addend);
    }
    let fp = match rule.saved_fp {
        SavedFp::Unchanged => frame.fp,
        SavedFp::AtCfa(offset) => memory.word(cfa.wrapping_add_signed(offset))?,
        SavedFp::AtFp => memory.word(frame.fp)?,
        SavedFp::Lost => 0,
    };
    let pc = memory.word(cfa.wrapping_add_signed(rule.return_offset))?;
    Some(Registers { pc, sp: cfa, fp })
}
