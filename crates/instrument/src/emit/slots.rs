//! Stack slots, and passing values through them so that one copy of the code can take over from another.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    analysis::cfg::Cfg,
    ir::{Block, Builder, Function, Instruction, Opcode, Value},
};

/// Puts the function's fixed stack slots at its very start, so that no split leaves one outside the
/// entry block, where it would be allocated at run time.
pub fn gather(function: Function<'_>) {
    let Some(entry) = function.blocks().next() else {
        return;
    };
    let first = entry.start();
    let later = std::iter::successors(first.next(), |instruction| instruction.next());
    let is_fixed = |slot: &Instruction<'_>| {
        slot.opcode() == Opcode::Alloca && slot.operand(0).as_integer().is_some()
    };
    for slot in later.filter(is_fixed).collect::<Vec<_>>() {
        Builder::before(first, None).take(slot);
    }
}

/// Gives a slot to each value that may be made in one copy and used in the other.
///
/// Only a value whose block dominates a switch can be live there. What a `shared` block makes has
/// no twin, and needs no slot.
pub fn demote<'m>(
    cfg: &Cfg<'m>,
    switches: impl Iterator<Item = Block<'m>>,
    shared: &FxHashSet<Block<'m>>,
) {
    let mut above_a_switch = vec![false; cfg.blocks.len()];
    for mut block in switches.filter_map(|switch| cfg.id(switch)) {
        while !std::mem::replace(&mut above_a_switch[block], true) {
            block = cfg.immediate_dominator(block);
        }
    }
    let blocks = cfg
        .ids()
        .filter(|&id| above_a_switch[id])
        .map(|id| cfg.blocks[id]);
    let definitions: Vec<_> = blocks
        .filter(|block| !shared.contains(block))
        .flat_map(Block::instructions)
        .collect();
    let in_entry = Builder::before(cfg.blocks[0].after_phis(), None);
    definitions
        .into_iter()
        .for_each(|definition| demote_one(definition, in_entry));
}

fn demote_one<'m>(definition: Instruction<'m>, in_entry: Builder<'m>) {
    if definition.is_removed() {
        return;
    }
    let value = definition.value();
    if definition.opcode() == Opcode::Alloca {
        // A lifetime marker must name its slot directly. Without any, the slot lives throughout.
        let marks_lifetime = |user: &Instruction<'_>| {
            user.intrinsic()
                .is_some_and(|name| name.starts_with("lifetime."))
        };
        let users = value.users().into_iter().filter_map(Value::as_instruction);
        users
            .filter(marks_lifetime)
            .for_each(|marker| marker.remove(None));
    }
    let ready = match definition.opcode() {
        Opcode::Phi => Some(definition.block().after_phis()),
        Opcode::Invoke => definition.successors().next().map(Block::after_phis),
        _ => definition.next(),
    };
    let Some(ready) = ready else { return };
    let mut slot = None;
    let mut loads: FxHashMap<Block<'m>, Value<'m>> = FxHashMap::default();
    for user in value.users().into_iter().filter_map(Value::as_instruction) {
        for (index, block) in places_of_use(user, value) {
            if block == definition.block() || block == ready.block() {
                continue;
            }
            let slot = *slot.get_or_insert_with(|| in_entry.stack_slot(value.ty()));
            let load = || Builder::before(block.after_phis(), None).load(value.ty(), slot, false);
            user.set_operand(index, *loads.entry(block).or_insert_with(load));
        }
    }
    if let Some(slot) = slot {
        Builder::before(ready, None).store(value, slot, false);
    }
}

/// Each operand of `user` that is `value`, with the block in which it is needed.
fn places_of_use<'m>(user: Instruction<'m>, value: Value<'m>) -> Vec<(usize, Block<'m>)> {
    let needed_in: Vec<_> = match user.opcode() {
        _ if user.is_removed() => Vec::new(),
        Opcode::Phi => user.incoming().collect(),
        _ => user
            .value()
            .operands()
            .map(|operand| (operand, user.block()))
            .collect(),
    };
    let uses = needed_in
        .into_iter()
        .enumerate()
        .filter(|(_, (operand, _))| *operand == value);
    uses.map(|(index, (_, block))| (index, block)).collect()
}
