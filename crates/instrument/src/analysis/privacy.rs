//! Memory that no two threads can race on: constants, and objects whose address never escapes.
//!
//! LLVM's `nocapture` is not used. It allows a callee to hand the pointer to a thread that it joins
//! before it returns.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{classify, effects::has_final_body, library};
use crate::ir::{Function, Instruction, Module, Opcode, Place, Value};

/// How many values are looked through to find what a pointer points into.
const SEARCH_LIMIT: usize = 32;

/// For each value, those that lose a property when it does.
type Dependents<'m> = FxHashMap<Value<'m>, Vec<Value<'m>>>;

/// The objects of a module that only one thread can reach, and the parameters that point only to such.
pub struct Privacy<'m>(FxHashSet<Value<'m>>);

impl<'m> Privacy<'m> {
    pub fn of(module: &'m Module<'m>) -> Self {
        // The runtime tells by its use of them that an OpenMP task depends on its thread.
        let is_openmp = |name: &str| name.starts_with("__kmpc_") || name.starts_with("omp_");
        let has_openmp = module.functions().any(|it| is_openmp(it.name()));
        let mut objects: Vec<_> = (module.variables())
            .filter(|variable| !has_openmp && variable.is_thread_local() && variable.is_internal())
            .collect();
        let mut parameters = Vec::new();
        for function in module.functions().filter(|function| function.has_body()) {
            objects.extend(
                function
                    .instructions()
                    .filter(|&at| allocates(at))
                    .map(Instruction::value),
            );
            for (position, parameter) in function.parameters().enumerate() {
                if function.has(Place::Parameter(position), "byval") {
                    objects.push(parameter);
                } else if parameter.ty().is_plain_pointer() {
                    parameters.push(parameter);
                }
            }
        }
        let escaping = escaping(objects.iter().chain(&parameters).copied());
        objects.retain(|object| !escaping.contains(object));
        let mut privacy = Self(objects.into_iter().collect());
        privacy.add_parameters(&parameters);
        privacy
    }

    /// Adds the parameters to which every call passes private memory.
    fn add_parameters(&mut self, parameters: &[Value<'m>]) {
        let mut dependents = Dependents::default();
        let mut shared = Vec::new();
        let mut calls = FxHashMap::default();
        self.0.extend(parameters);
        for &parameter in parameters {
            let objects = parameter.as_parameter().and_then(|(function, position)| {
                let calls = calls
                    .entry(function)
                    .or_insert_with(|| all_calls(function))
                    .as_ref()?;
                let each = calls
                    .iter()
                    .map(|call| objects_of(call.arguments().nth(position)?));
                each.collect::<Option<Vec<_>>>()
                    .map(|objects| objects.concat())
            });
            match objects.filter(|objects| objects.iter().all(|&object| self.holds(object))) {
                Some(objects) => depend(&mut dependents, parameter, objects),
                None => shared.push(parameter),
            }
        }
        for parameter in spread(shared, &dependents) {
            self.0.remove(&parameter);
        }
    }

    /// Whether no access at `address` can race.
    pub fn covers(&self, address: Value<'m>) -> bool {
        objects_of(address)
            .is_some_and(|objects| objects.into_iter().all(|object| self.holds(object)))
    }

    fn holds(&self, object: Value<'m>) -> bool {
        let is_virtual_table =
            |load: Instruction<'_>| load.opcode() == Opcode::Load && load.accesses_vptr();
        self.0.contains(&object)
            || object.is_constant_variable()
            || library::is_written_only_by_libc(object)
            || object.as_instruction().is_some_and(is_virtual_table)
    }
}

fn allocates(instruction: Instruction<'_>) -> bool {
    instruction.opcode() == Opcode::Alloca || instruction.callee().is_some_and(library::allocates)
}

/// Every call of `function`, if it can be reached in no other way.
fn all_calls(function: Function<'_>) -> Option<Vec<Instruction<'_>>> {
    let callee = function.value();
    let direct =
        |call: &Instruction<'_>| call.is_call() && call.arguments().all(|other| other != callee);
    let calls = || {
        callee
            .users()
            .into_iter()
            .map(|user| user.as_instruction().filter(direct))
            .collect()
    };
    callee.is_internal().then(calls)?
}

/// All that `address` may point into.
fn objects_of(address: Value<'_>) -> Option<Vec<Value<'_>>> {
    let mut found = vec![classify::base_of(address)];
    for index in 0..SEARCH_LIMIT {
        let Some(&value) = found.get(index) else {
            found.retain(|value| !matches!(value.opcode(), Opcode::Phi | Opcode::Select));
            return Some(found);
        };
        let skipped = match value.opcode() {
            Opcode::Phi if value.operand_count() > SEARCH_LIMIT => return None,
            Opcode::Phi => 0,
            Opcode::Select => 1,
            _ => continue,
        };
        for source in value.operands().skip(skipped).map(classify::base_of) {
            if !found.contains(&source) {
                found.push(source);
            }
        }
    }
    None
}

/// Those of `pointers`, and of the values made from them, that another thread may come to hold.
fn escaping<'m>(pointers: impl Iterator<Item = Value<'m>>) -> FxHashSet<Value<'m>> {
    let mut pending: Vec<_> = pointers.collect();
    let mut seen: FxHashSet<_> = pending.iter().copied().collect();
    let mut dependents = Dependents::default();
    let mut escaped = Vec::new();
    while let Some(pointer) = pending.pop() {
        let flows = pointer
            .users()
            .into_iter()
            .map(|user| flows_to(pointer, user));
        match flows
            .collect::<Option<Vec<_>>>()
            .map(|flows| flows.concat())
        {
            Some(derived) => {
                pending.extend(derived.iter().filter(|&&value| seen.insert(value)));
                depend(&mut dependents, pointer, derived);
            }
            None => escaped.push(pointer),
        }
    }
    spread(escaped, &dependents)
}

/// The values that carry `pointer` on from `user`. Nothing if it cannot be followed.
fn flows_to<'m>(pointer: Value<'m>, user: Value<'m>) -> Option<Vec<Value<'m>>> {
    let harmless = match user.opcode() {
        Opcode::ElementPointer | Opcode::Phi | Opcode::Select | Opcode::Freeze => {
            return Some(vec![user]);
        }
        Opcode::Call | Opcode::Invoke => {
            return flows_through_call(pointer, user.as_instruction()?);
        }
        Opcode::Load | Opcode::Compare => true,
        Opcode::Store => user.operand(0) != pointer,
        Opcode::PointerToInt => user.users().into_iter().all(is_distance_or_comparison),
        _ => false,
    };
    harmless.then(Vec::new)
}

fn is_distance_or_comparison(value: Value<'_>) -> bool {
    match value.opcode() {
        // A distance to another object could be added to that object's address.
        Opcode::Sub
            if value
                .users()
                .iter()
                .all(|user| user.opcode() == Opcode::Compare) =>
        {
            true
        }
        Opcode::Sub => {
            let base = |side: Value<'_>| side.opcode() == Opcode::PointerToInt;
            let objects = |side| objects_of(value.operand(side).operand(0));
            value.operands().all(base) && objects(0).is_some() && objects(0) == objects(1)
        }
        opcode => opcode == Opcode::Compare,
    }
}

fn flows_through_call<'m>(pointer: Value<'m>, call: Instruction<'m>) -> Option<Vec<Value<'m>>> {
    let callee = call.callee();
    let mut flows = Vec::new();
    for (position, _) in call
        .arguments()
        .enumerate()
        .filter(|&(_, argument)| argument == pointer)
    {
        if call.copied_type(position).is_some() {
            continue;
        }
        let callee = callee?;
        if library::keeps_no_pointer(callee) {
            flows.extend(call.value().ty().is_plain_pointer().then(|| call.value()));
        } else if has_final_body(callee) {
            flows.push(callee.parameters().nth(position)?);
        } else {
            return None;
        }
    }
    Some(flows)
}

fn depend<'m>(dependents: &mut Dependents<'m>, value: Value<'m>, on: Vec<Value<'m>>) {
    on.into_iter()
        .for_each(|other| dependents.entry(other).or_default().push(value));
}

/// `pending`, and all that depends on it.
fn spread<'m>(mut pending: Vec<Value<'m>>, dependents: &Dependents<'m>) -> FxHashSet<Value<'m>> {
    let mut reached = FxHashSet::default();
    while let Some(value) = pending.pop() {
        if reached.insert(value) {
            pending.extend(dependents.get(&value).into_iter().flatten());
        }
    }
    reached
}
