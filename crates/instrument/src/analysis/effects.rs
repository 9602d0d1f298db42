//! What an instruction, or a whole function, may do that a check cannot be moved across.

use std::ops::{BitOr, BitOrAssign};

use rustc_hash::FxHashMap;

use super::{cfg::Cfg, library};
use crate::ir::{Function, Instruction, Module, Opcode, Ordering, Place};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Effects {
    /// It may release, or free memory. A check before it says nothing of an access after it.
    pub releases: bool,
    /// It may synchronise in any way.
    pub synchronises: bool,
    /// It may unwind, or never come back.
    pub may_not_return: bool,
}

impl Effects {
    pub const NONE: Self = Self {
        releases: false,
        synchronises: false,
        may_not_return: false,
    };
    const ANY: Self = Self {
        releases: true,
        synchronises: true,
        may_not_return: true,
    };
    const MAY_NOT_RETURN: Self = Self {
        may_not_return: true,
        ..Self::NONE
    };
}

impl BitOr for Effects {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            releases: self.releases | other.releases,
            synchronises: self.synchronises | other.synchronises,
            may_not_return: self.may_not_return | other.may_not_return,
        }
    }
}

impl BitOrAssign for Effects {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

/// The effects of each function whose body is the one that will run.
#[derive(Default)]
pub struct Summaries<'m>(FxHashMap<Function<'m>, Effects>);

impl<'m> Summaries<'m> {
    pub fn of(module: &'m Module<'m>) -> Self {
        let known = module
            .functions()
            .filter(|&function| has_final_body(function));
        let mut summaries = Self(known.map(|function| (function, Effects::NONE)).collect());
        let mut callers: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let mut pending = Vec::new();
        for function in module
            .functions()
            .filter(|&function| has_final_body(function))
        {
            let mut effects = Effects {
                may_not_return: may_spin(function),
                ..Effects::NONE
            };
            for instruction in function.instructions() {
                effects |= summaries.effects(instruction);
                if let Some(callee) = instruction.callee() {
                    callers.entry(callee).or_default().push(function);
                }
            }
            pending.push((function, effects));
        }
        while let Some((function, added)) = pending.pop() {
            let effects = summaries.0.entry(function).or_default();
            if *effects | added != *effects {
                *effects |= added;
                let callers = callers.get(&function).into_iter().flatten();
                pending.extend(callers.map(|&caller| (caller, *effects)));
            }
        }
        summaries
    }

    pub fn effects(&self, instruction: Instruction<'m>) -> Effects {
        if instruction.is_call() {
            return self.call_effects(instruction);
        }
        match instruction.ordering() {
            Some(Ordering::Unordered | Ordering::Relaxed | Ordering::Acquire) => Effects {
                synchronises: true,
                ..Effects::NONE
            },
            Some(_) => Effects {
                releases: instruction.opcode() != Opcode::Load,
                synchronises: true,
                may_not_return: false,
            },
            None if instruction.opcode() == Opcode::Resume => Effects::MAY_NOT_RETURN,
            None => Effects::NONE,
        }
    }

    fn call_effects(&self, call: Instruction<'m>) -> Effects {
        if let Some(text) = call.assembly() {
            // The runtime sees synchronisation in assembly only if that leaves for other code.
            let text = text.to_lowercase();
            let may_leave = ["call", "jmp", "ret", "int", "ud2", ".byte"]
                .iter()
                .any(|word| text.contains(word));
            return if may_leave {
                Effects::ANY
            } else {
                Effects::NONE
            };
        }
        let Some(callee) = call.callee() else {
            return Effects::ANY;
        };
        if let Some(&effects) = self.0.get(&callee) {
            effects
        } else if callee.is_intrinsic() {
            intrinsic_effects(callee)
        } else if library::is_quiet(callee) || is_constant_function(callee) {
            Effects::NONE
        } else {
            Effects::ANY
        }
    }
}

fn intrinsic_effects(intrinsic: Function<'_>) -> Effects {
    const TRANSFERS_CONTROL: [&str; 3] = ["llvm.coro.", "llvm.eh.sjlj.", "llvm.objc."];
    if TRANSFERS_CONTROL
        .iter()
        .any(|prefix| intrinsic.name().starts_with(prefix))
    {
        Effects::ANY
    } else if intrinsic.has(Place::Function, "noreturn") || intrinsic.name() == "llvm.debugtrap" {
        Effects::MAY_NOT_RETURN
    } else {
        Effects::NONE
    }
}

/// Whether this is declared as by `__attribute__((const))`.
pub fn is_constant_function(function: Function<'_>) -> bool {
    !function.has_body()
        && function.touches_no_memory()
        && function.has(Place::Function, "nounwind")
}

/// Whether calls to `function` run the body that is here, or one that means the same.
pub fn has_final_body(function: Function<'_>) -> bool {
    function.has_body()
        && !function.value().is_replaceable()
        && !function.has(Place::Function, "naked")
        && !library::is_understood_by_runtime(function)
}

fn may_spin(function: Function<'_>) -> bool {
    if function.has(Place::Function, "willreturn") {
        return false;
    }
    let cfg = Cfg::of(function);
    cfg.ids()
        .any(|block| cfg.predecessors[block].iter().any(|&from| from >= block))
}
