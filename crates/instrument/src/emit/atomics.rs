//! Atomic operations and fences, as calls of the runtime's `__tsan_atomic*` functions.

use super::{flow, runtime};
use crate::ir::{Builder, Instruction, Opcode, Ordering, Predicate, Shape, Type, Update, Value};

/// Replaces an atomic instruction. The error names what the runtime has no function for.
pub fn replace<'m>(at: Builder<'m>, atomic: Instruction<'m>) -> Result<(), String> {
    let order = c_order(at, atomic.ordering());
    if atomic.opcode() == Opcode::Fence {
        let scope = if atomic.is_signal_fence() {
            "signal"
        } else {
            "thread"
        };
        runtime::call(
            at,
            &format!("__tsan_atomic_{scope}_fence"),
            at.module().void(),
            &[order],
        );
        atomic.remove(None);
        return Ok(());
    }
    let operand = |index| atomic.operand(index);
    let result = match atomic.opcode() {
        Opcode::Load => {
            Some(Cell::new(at, operand(0), atomic.value().ty())?.call(at, "load", &[], &[order]))
        }
        Opcode::Store => {
            let cell = Cell::new(at, operand(1), operand(0).ty())?;
            let arguments = [
                cell.address,
                at.reinterpret(operand(0), cell.integer),
                order,
            ];
            runtime::call(at, &cell.function("store"), at.module().void(), &arguments);
            None
        }
        Opcode::CompareExchange => {
            let cell = Cell::new(at, operand(0), operand(1).ty())?;
            let orders = [order, c_order(at, atomic.failure_ordering())];
            let (old, swapped) = cell.compare_exchange(at, operand(1), operand(2), orders);
            Some(at.aggregate(atomic.value().ty(), &[old, swapped]))
        }
        _ => {
            let cell = Cell::new(at, operand(0), operand(1).ty())?;
            let update = atomic.update().ok_or("an unknown kind of atomic update")?;
            Some(cell.update(at, update, operand(1), order))
        }
    };
    atomic.remove(result);
    Ok(())
}

/// The value of C's `memory_order`.
fn c_order(at: Builder<'_>, ordering: Option<Ordering>) -> Value<'_> {
    at.module().integer(32).constant(match ordering {
        None | Some(Ordering::Unordered | Ordering::Relaxed) => 0,
        Some(Ordering::Acquire) => 2,
        Some(Ordering::Release) => 3,
        Some(Ordering::AcquireRelease) => 4,
        Some(Ordering::Sequential) => 5,
    })
}

/// An atomic object. The runtime sees it as an integer, whatever its type.
struct Cell<'m> {
    address: Value<'m>,
    ty: Type<'m>,
    integer: Type<'m>,
}

impl<'m> Cell<'m> {
    fn new(at: Builder<'m>, address: Value<'m>, ty: Type<'m>) -> Result<Self, String> {
        match ty.store_size() {
            size @ (1 | 2 | 4 | 8 | 16) => Ok(Self {
                address,
                ty,
                integer: at.module().integer(size as u32 * 8),
            }),
            size => Err(format!("an atomic operation on {size} bytes")),
        }
    }

    fn function(&self, operation: &str) -> String {
        format!("__tsan_atomic{}_{operation}", self.integer.store_size() * 8)
    }

    fn call(
        &self,
        at: Builder<'m>,
        operation: &str,
        values: &[Value<'m>],
        orders: &[Value<'m>],
    ) -> Value<'m> {
        let mut arguments = vec![self.address];
        arguments.extend(
            values
                .iter()
                .map(|&value| at.reinterpret(value, self.integer)),
        );
        arguments.extend(orders);
        at.reinterpret(
            runtime::call(at, &self.function(operation), self.integer, &arguments),
            self.ty,
        )
    }

    /// The old value, and whether it was the expected one.
    fn compare_exchange(
        &self,
        at: Builder<'m>,
        expected: Value<'m>,
        new: Value<'m>,
        orders: [Value<'m>; 2],
    ) -> (Value<'m>, Value<'m>) {
        let old = self.call(at, "compare_exchange_val", &[expected, new], &orders);
        let [found, wanted] = [old, expected].map(|value| at.reinterpret(value, self.integer));
        (old, at.compare(Predicate::Equal, found, wanted))
    }

    fn update(
        &self,
        at: Builder<'m>,
        update: Update,
        operand: Value<'m>,
        order: Value<'m>,
    ) -> Value<'m> {
        let operation = match update {
            Update::Exchange => "exchange",
            Update::Add => "fetch_add",
            Update::Sub => "fetch_sub",
            Update::And => "fetch_and",
            Update::Nand => "fetch_nand",
            Update::Or => "fetch_or",
            Update::Xor => "fetch_xor",
            _ => return self.update_by_loop(at, update, operand, order),
        };
        self.call(at, operation, &[operand], &[order])
    }

    fn update_by_loop(
        &self,
        at: Builder<'m>,
        update: Update,
        operand: Value<'m>,
        order: Value<'m>,
    ) -> Value<'m> {
        let relaxed = c_order(at, None);
        let mut result = self.call(at, "load", &[], &[relaxed]);
        flow::repeat(at, result, None, |at, expected| {
            let new = updated(at, update, expected, operand);
            let (old, swapped) = self.compare_exchange(at, expected, new, [order, relaxed]);
            result = old;
            (old, at.with_constant(Opcode::Xor, swapped, 1))
        });
        result
    }
}

/// The value that an update with no runtime function of its own stores.
fn updated<'m>(at: Builder<'m>, update: Update, old: Value<'m>, operand: Value<'m>) -> Value<'m> {
    let ty = old.ty();
    let if_old = |predicate, yes, no| at.select(at.compare(predicate, old, operand), yes, no);
    let intrinsic = |name: &str| {
        at.call(&format!("llvm.{name}.{}", mangled(ty)), ty, &[old, operand])
            .value()
    };
    let difference = || at.binary(Opcode::Sub, old, operand);
    match update {
        Update::Max => if_old(Predicate::Greater, old, operand),
        Update::Min => if_old(Predicate::Less, old, operand),
        Update::UnsignedMax => if_old(Predicate::Above, old, operand),
        Update::UnsignedMin => if_old(Predicate::Below, old, operand),
        Update::FloatAdd => at.binary(Opcode::FloatAdd, old, operand),
        Update::FloatSub => at.binary(Opcode::FloatSub, old, operand),
        Update::FloatMax => intrinsic("maxnum"),
        Update::FloatMin => intrinsic("minnum"),
        Update::FloatMaximum => intrinsic("maximum"),
        Update::FloatMinimum => intrinsic("minimum"),
        Update::WrappingIncrement => if_old(
            Predicate::Below,
            at.with_constant(Opcode::Add, old, 1),
            ty.zero(),
        ),
        Update::WrappingDecrement => {
            // Zero less one is above any operand, so one comparison serves both cases of wrapping.
            let less = at.with_constant(Opcode::Sub, old, 1);
            at.select(at.compare(Predicate::Below, less, operand), less, operand)
        }
        Update::SubIfEnough => if_old(Predicate::Below, old, difference()),
        Update::SaturatingSub => if_old(Predicate::Below, ty.zero(), difference()),
        _ => unreachable!("{update:?} has a runtime function"),
    }
}

/// A floating-point type as it is spelled in an intrinsic's name.
fn mangled(ty: Type<'_>) -> String {
    match ty.shape() {
        Shape::Vector { element, lanes } => format!("v{lanes}{}", mangled(element)),
        Shape::Float { name } => name.to_owned(),
        _ => unreachable!("the verifier allows only floating-point types here"),
    }
}
