//! The upkeep of the [call signature](header::SIGNATURE).
//!
//! After a call the signature is *stale*: it still holds that call's constant. It is put right only
//! when the runtime could next see it, so a run of calls costs one store each.

use deadheat_layout::{header, sampling::UNCHECKED_PREFIX};

use super::runtime;
use crate::{
    analysis::{
        cfg::{BlockId, Cfg},
        effects::is_constant_function,
        loops::Loops,
        marks,
    },
    ir::{Builder, Function, Instruction, Opcode, Value},
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    /// The signature of a call from here.
    Call,
    /// The signature that the function was entered with.
    Entry,
}

/// Adds the upkeep to a function whose checks are all in place. `seed` is unique to the function.
pub fn maintain(function: Function<'_>, seed: u64) {
    if !function
        .instructions()
        .any(|instruction| need(instruction) == Some(Need::Call))
    {
        return;
    }
    let cfg = Cfg::of(function);
    let (stores, stale_on_entry) = place_stores(&cfg);
    let Some(home) = home_of_load(&cfg, &stores, &stale_on_entry) else {
        return;
    };

    let first = cfg.blocks[home].start();
    let entry = load(Builder::before(first, first.location()));
    for (index, &(_, before, need)) in (0..).zip(&stores) {
        let at = Builder::before(before, before.location());
        let value = match need {
            Need::Call => at.with_constant(Opcode::Add, entry, call_constant(seed, index).into()),
            Need::Entry => entry,
        };
        store(at, value);
    }
}

fn load(at: Builder<'_>) -> Value<'_> {
    let word = at.module().integer(32);
    match runtime::prefers_calls(at) {
        true => runtime::call(at, "__deadheat_signature", word, &[]),
        false => at.load(word, runtime::thread_field(at, header::SIGNATURE), true),
    }
}

fn store<'m>(at: Builder<'m>, signature: Value<'m>) {
    match runtime::prefers_calls(at) {
        true => {
            _ = runtime::call(
                at,
                "__deadheat_set_signature",
                at.module().void(),
                &[signature],
            )
        }
        false => at.store(
            signature,
            runtime::thread_field(at, header::SIGNATURE),
            true,
        ),
    }
}

fn need(instruction: Instruction<'_>) -> Option<Need> {
    if matches!(instruction.opcode(), Opcode::Return | Opcode::Resume) {
        let after_tail_call = instruction
            .previous()
            .is_some_and(Instruction::is_must_tail);
        return (!after_tail_call).then_some(Need::Entry);
    }
    if !instruction.is_call() {
        return None;
    }
    let callee = instruction.callee();
    if callee.is_some_and(|callee| callee.name().starts_with(UNCHECKED_PREFIX)) {
        return None;
    }
    if marks::is_ours(instruction) || instruction.is_must_tail() {
        Some(Need::Entry)
    } else if instruction.called_value().is_assembly()
        || callee.is_some_and(|callee| callee.is_intrinsic() || is_constant_function(callee))
    {
        None
    } else {
        Some(Need::Call)
    }
}

type Store<'m> = (BlockId, Instruction<'m>, Need);

/// The stores to make, and which blocks may be entered with a stale signature.
///
/// Staleness does not flow into a join that would have to mend it, or a path with no call would pay
/// for another path's call. An `invoke` leaves no choice.
fn place_stores<'m>(cfg: &Cfg<'m>) -> (Vec<Store<'m>>, Vec<bool>) {
    let needs: Vec<Vec<_>> = (cfg.blocks.iter())
        .map(|block| {
            block
                .instructions()
                .filter_map(|at| Some((at, need(at)?)))
                .collect()
        })
        .collect();
    let starts_with_call = |block: BlockId| matches!(needs[block].first(), Some((_, Need::Call)));
    let invokes = |&block: &BlockId| cfg.blocks[block].terminator().opcode() == Opcode::Invoke;
    let mut stale_on_entry: Vec<_> = cfg
        .predecessors
        .iter()
        .map(|from| from.iter().any(invokes))
        .collect();
    let mut stores = Vec::new();
    for block in cfg.ids() {
        let mut stale = stale_on_entry[block];
        for &(instruction, need) in &needs[block] {
            if stale || need == Need::Call {
                stores.push((block, instruction, need));
            }
            stale = need == Need::Call;
        }
        if !stale {
            continue;
        }
        let successors = &cfg.successors[block];
        let accepts = |&next: &BlockId| {
            cfg.predecessors[next].len() == 1 || stale_on_entry[next] || starts_with_call(next)
        };
        if successors.iter().all(accepts) {
            successors
                .iter()
                .for_each(|&next| stale_on_entry[next] = true);
        } else {
            stores.push((block, cfg.blocks[block].terminator(), Need::Entry));
        }
    }
    (stores, stale_on_entry)
}

/// The block that reads the entry value: as late as may be, so that a path with no call stays free.
fn home_of_load(cfg: &Cfg<'_>, stores: &[Store<'_>], stale_on_entry: &[bool]) -> Option<BlockId> {
    let blocks = stores.iter().map(|&(block, ..)| block);
    let mut home = blocks.reduce(|one, other| cfg.common_dominator(one, other))?;
    let loops = Loops::of(cfg);
    if !loops.reducible {
        return Some(0);
    }
    while loops.innermost(home).is_some() || stale_on_entry[home] {
        home = cfg.immediate_dominator(home);
    }
    Some(home)
}

/// SplitMix64's output for one call. Sums of such constants must not collide, so they must not be linear.
fn call_constant(seed: u64, index: u64) -> i32 {
    let mut bits = seed.wrapping_add((index + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    ((bits ^ bits >> 31) >> 32) as i32
}
