//! The unchecked copy of a function's body, and the switches between the two copies.

use deadheat_layout::{
    filter::GRANULE,
    sampling::{self, UNCHECKED_FUNCTIONS, UNCHECKED_PREFIX},
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{check, flow, runtime, slots};
use crate::{
    analysis::{
        cfg::Cfg,
        marks,
        regions::{self, Switch},
    },
    ir::{Block, Builder, Function, Instruction, Opcode, Place, Predicate, Value},
};

/// The passes that must follow: they lift the values out of [`slots`] and sweep up after the checks.
pub const CLEAN_UP: &std::ffi::CStr = c"function(mem2reg,simplifycfg,adce,simplifycfg)";

/// A block that was split in two, so that a switch can stand between its phis and the rest.
struct Start<'m> {
    head: Block<'m>,
    body: Block<'m>,
    switch: Switch,
}

/// Adds sampling to a function that has its checks. Its regions are numbered from `next_region` on.
pub fn add(function: Function<'_>, next_region: &mut u64) {
    let mut starts = Vec::new();
    for (body, switch) in regions::find(function) {
        let first = if starts.is_empty() {
            body.start()
        } else {
            body.after_phis()
        };
        let head = Builder::before(first, None).split();
        Builder::at_end(head, None).jump(body);
        starts.push(Start { head, body, switch });
    }
    if starts.is_empty() {
        return;
    }
    let cfg = Cfg::of(function);
    let shared = starts
        .iter()
        .filter(|start| start.switch == Switch::BothWays);
    let shared: FxHashSet<_> = shared.map(|start| start.head).collect();
    slots::demote(&cfg, starts.iter().map(|start| start.head), &shared);
    let long_checks: Vec<_> = function.instructions().filter_map(LongCheck::of).collect();
    let twins = Twins::make(&cfg, &shared);
    let mut new_slot = || {
        *next_region += 1;
        sampling::slot(*next_region)
    };
    for start in &starts {
        add_switch(start, &twins, new_slot());
    }
    for long_check in long_checks {
        long_check.add_gate(new_slot());
    }
}

/// Counts a run of a region, and tells whether it is to be checked.
fn is_due(at: Builder<'_>, slot: i32) -> Value<'_> {
    let counter = runtime::thread_field(at, slot);
    let left = at.with_constant(
        Opcode::Sub,
        at.load(at.module().integer(32), counter, true),
        1,
    );
    at.store(left, counter, true);
    at.compare(Predicate::Less, left, left.ty().zero())
}

/// Tells the runtime of a checked run. This is not marked as ours, since it needs no call signature.
fn note_checked<'m>(at: Builder<'m>, slot: i32, weight: Value<'m>) {
    let text = format!(
        "movq $${slot}, %r11\nmovl $0, %r10d\n{}",
        check::call(sampling::ROUTINE)
    );
    at.assembly(
        &text,
        &format!("ir,{}", check::CLOBBERS),
        &[at.resize(weight, 32, false)],
    );
}

/// A range check, copy or fill. It stands for a loop, so it is a region that gets hot by its length.
struct LongCheck<'m> {
    call: Instruction<'m>,
    length: Value<'m>,
    /// How much of `length` counts as one run.
    unit: i64,
}

impl<'m> LongCheck<'m> {
    fn of(call: Instruction<'m>) -> Option<Self> {
        let name = marks::is_check(call).then(|| call.called_value().name())?;
        let unit = match name {
            _ if name.ends_with("_strided") => 1,
            _ if name.ends_with("_range") || name.starts_with("__tsan_mem") => GRANULE as i64,
            _ => return None,
        };
        Some(Self {
            call,
            length: call.arguments().last()?,
            unit,
        })
    }

    fn add_gate(&self, slot: i32) {
        let at = Builder::before(self.call, self.call.location());
        let checked = |at: Builder<'m>| {
            let weight = at.with_constant(Opcode::UnsignedDiv, self.length, self.unit);
            note_checked(at, slot, at.with_constant(Opcode::Add, weight, 1));
            at.copy(self.call);
        };
        flow::either(at, is_due(at, slot), checked, |at| {
            if let Some(name) = unchecked_function(self.call) {
                at.copy(self.call).call_instead(&name);
            }
        });
        self.call.remove(None);
    }
}

fn add_switch<'m>(start: &Start<'m>, twins: &Twins<'m>, slot: i32) {
    let &Start { head, body, switch } = start;
    let (unchecked, weights) = match switch {
        Switch::BothWays => (twins.block(body), [1, 64]),
        Switch::OutOnly => {
            // By way of the other head, so that the other loop still has only one entry.
            for (phi, twin) in head.phis().zip(twins.block(head).phis()) {
                twin.add_incoming(phi.value(), head);
            }
            (twins.block(head), [1, 1])
        }
    };
    head.terminator().remove(None);
    let location = body.instructions().find_map(Instruction::location);
    let at = Builder::at_end(head, location);
    at.branch(is_due(at, slot), body, unchecked)
        .set_weights(weights);
    note_checked(
        Builder::before(body.after_phis(), location),
        slot,
        at.word(1),
    );
}

/// The unchecked twin of each block and value. What has none is shared by both copies.
#[derive(Default)]
struct Twins<'m> {
    blocks: FxHashMap<Block<'m>, Block<'m>>,
    values: FxHashMap<Value<'m>, Value<'m>>,
}

impl<'m> Twins<'m> {
    fn make(cfg: &Cfg<'m>, shared: &FxHashSet<Block<'m>>) -> Self {
        let function = cfg.blocks[0].function();
        let copied = |block: &Block<'m>| cfg.id(*block).is_some() && !shared.contains(block);
        let in_layout: Vec<_> = function.blocks().filter(copied).collect();
        let mut twins = Self::default();
        twins.blocks.extend(
            in_layout
                .into_iter()
                .map(|block| (block, function.append_block())),
        );
        // In this order all operands but those of phis have their twins before they are needed.
        for block in cfg.blocks.iter().copied().filter(copied) {
            let at = Builder::at_end(twins.block(block), None);
            block
                .instructions()
                .for_each(|instruction| twins.copy(at, instruction));
        }
        for phi in cfg.blocks.iter().flat_map(|block| block.phis()) {
            let twin = twins
                .value(phi.value())
                .as_instruction()
                .expect("a phi's twin is a phi");
            let edges: Vec<_> = phi.incoming().filter(|(_, from)| copied(from)).collect();
            for (value, from) in edges {
                twin.add_incoming(twins.value(value), twins.block(from));
            }
        }
        twins
    }

    fn block(&self, block: Block<'m>) -> Block<'m> {
        self.blocks.get(&block).copied().unwrap_or(block)
    }

    fn value(&self, value: Value<'m>) -> Value<'m> {
        self.values.get(&value).copied().unwrap_or(value)
    }

    fn copy(&mut self, at: Builder<'m>, original: Instruction<'m>) {
        let unchecked = unchecked_function(original);
        let describes = original
            .intrinsic()
            .is_some_and(|name| name.starts_with("dbg."));
        if describes || unchecked.is_none() && marks::is_check(original) {
            return;
        }
        let twin = match original.opcode() {
            Opcode::Phi => at.phi(original.value().ty()),
            _ => at.copy(original),
        };
        self.values.insert(original.value(), twin.value());
        for (index, operand) in twin.value().operands().enumerate() {
            twin.set_operand(index, self.value(operand));
        }
        twin.redirect(|target| self.block(target));
        if let Some(name) = unchecked {
            twin.call_instead(&name);
        } else if marks::is_check_loop(original) {
            twin.set_condition(at.module().integer(1).zero());
        }
    }
}

/// The runtime's unchecked form of the C function that `call` runs, if it has one.
fn unchecked_function(call: Instruction<'_>) -> Option<String> {
    let name = call.callee().filter(|callee| !callee.has_body())?.name();
    let name = name.strip_prefix("__tsan_").unwrap_or(name);
    let stays_a_call = marks::is_ours(call) || call.has(Place::Function, "nobuiltin");
    (stays_a_call && UNCHECKED_FUNCTIONS.contains(&name))
        .then(|| format!("{UNCHECKED_PREFIX}{name}"))
}
