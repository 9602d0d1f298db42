//! Making instructions.

use std::{ffi::c_char, ptr::null_mut};

use super::{
    api::Ref,
    attributes::Place,
    codes::{Opcode, Ordering, Predicate},
    context::Module,
    handles::{Block, Instruction, Location, Type, Value},
    types::Shape,
};

const UNNAMED: *const c_char = c"".as_ptr();

/// Calls one of LLVM's builder functions at a [`Builder`]'s position.
macro_rules! build {
    ($builder:expr, $function:ident($($argument:expr),*)) => {{
        let raw = $builder.positioned();
        Value::new($builder.module, llvm!($builder.module, $function(raw, $($argument),*)))
    }};
}

#[derive(Clone, Copy)]
enum Position<'m> {
    Before(Instruction<'m>),
    End(Block<'m>),
}

/// A position at which to add instructions, and the source location to give them.
#[derive(Clone, Copy)]
pub struct Builder<'m> {
    module: &'m Module<'m>,
    position: Position<'m>,
    location: Option<Location<'m>>,
}

impl<'m> Builder<'m> {
    pub fn before(instruction: Instruction<'m>, location: Option<Location<'m>>) -> Self {
        Self {
            module: instruction.module,
            position: Position::Before(instruction),
            location,
        }
    }

    pub fn at_end(block: Block<'m>, location: Option<Location<'m>>) -> Self {
        Self {
            module: block.module,
            position: Position::End(block),
            location,
        }
    }

    pub fn module(self) -> &'m Module<'m> {
        self.module
    }

    pub fn location(self) -> Option<Location<'m>> {
        self.location
    }

    pub fn block(self) -> Block<'m> {
        match self.position {
            Position::Before(instruction) => instruction.block(),
            Position::End(block) => block,
        }
    }

    fn positioned(self) -> Ref {
        let (module, builder) = (self.module, self.module.builder);
        match self.position {
            Position::Before(instruction) => {
                assert!(!instruction.is_removed());
                llvm!(module, LLVMPositionBuilderBefore(builder, instruction.raw));
            }
            Position::End(block) => llvm!(module, LLVMPositionBuilderAtEnd(builder, block.raw)),
        }
        let location = self.location.map_or(null_mut(), |location| location.raw);
        llvm!(module, LLVMSetCurrentDebugLocation2(builder, location));
        builder
    }

    /// A 64-bit constant.
    pub fn word(self, value: i64) -> Value<'m> {
        self.module.integer(64).constant(value)
    }

    pub fn binary(self, opcode: Opcode, left: Value<'m>, right: Value<'m>) -> Value<'m> {
        assert!(left.ty() == right.ty());
        build!(
            self,
            LLVMBuildBinOp(opcode as u32, left.raw, right.raw, UNNAMED)
        )
    }

    /// Arithmetic with a constant on the right.
    pub fn with_constant(self, opcode: Opcode, left: Value<'m>, right: i64) -> Value<'m> {
        match (opcode, right) {
            (Opcode::Add | Opcode::Sub, 0) | (Opcode::Mul | Opcode::UnsignedDiv, 1) => left,
            _ => self.binary(opcode, left, left.ty().constant(right)),
        }
    }

    pub fn compare(self, predicate: Predicate, left: Value<'m>, right: Value<'m>) -> Value<'m> {
        assert!(left.ty() == right.ty());
        build!(
            self,
            LLVMBuildICmp(predicate as u32, left.raw, right.raw, UNNAMED)
        )
    }

    pub fn select(self, condition: Value<'m>, yes: Value<'m>, no: Value<'m>) -> Value<'m> {
        build!(
            self,
            LLVMBuildSelect(condition.raw, yes.raw, no.raw, UNNAMED)
        )
    }

    pub fn fence(self, ordering: Ordering) {
        build!(self, LLVMBuildFence(ordering as u32, 0, UNNAMED));
    }

    pub fn freeze(self, value: Value<'m>) -> Value<'m> {
        build!(self, LLVMBuildFreeze(value.raw, UNNAMED))
    }

    fn cast(self, opcode: Opcode, value: Value<'m>, to: Type<'m>) -> Value<'m> {
        build!(
            self,
            LLVMBuildCast(opcode as u32, value.raw, to.raw, UNNAMED)
        )
    }

    /// The same bits as another type of the same size.
    pub fn reinterpret(self, value: Value<'m>, to: Type<'m>) -> Value<'m> {
        let opcode = match (value.ty().shape(), to.shape()) {
            (Shape::Pointer { .. }, Shape::Integer { .. }) => Opcode::PointerToInt,
            (Shape::Integer { .. }, Shape::Pointer { .. }) => Opcode::IntToPointer,
            _ => Opcode::BitCast,
        };
        self.cast(opcode, value, to)
    }

    /// An integer or pointer as an integer of `bits` bits.
    pub fn resize(self, value: Value<'m>, bits: u32, signed: bool) -> Value<'m> {
        let opcode = match value.ty().shape() {
            Shape::Integer { bits: from } if from > bits => Opcode::Truncate,
            Shape::Integer { .. } if signed => Opcode::SignExtend,
            Shape::Integer { .. } => Opcode::ZeroExtend,
            _ => Opcode::PointerToInt,
        };
        self.cast(opcode, value, self.module.integer(bits))
    }

    /// A pointer moved by a number of bytes.
    pub fn advance(self, pointer: Value<'m>, bytes: Value<'m>) -> Value<'m> {
        if bytes.as_integer() == Some(0) {
            return pointer;
        }
        let byte = self.module.integer(8);
        build!(
            self,
            LLVMBuildGEP2(byte.raw, pointer.raw, &bytes.raw, 1, UNNAMED)
        )
    }

    pub fn stack_slot(self, ty: Type<'m>) -> Value<'m> {
        build!(self, LLVMBuildAlloca(ty.raw, UNNAMED))
    }

    pub fn load(self, ty: Type<'m>, address: Value<'m>, volatile: bool) -> Value<'m> {
        let load = build!(self, LLVMBuildLoad2(ty.raw, address.raw, UNNAMED));
        llvm!(self.module, LLVMSetVolatile(load.raw, volatile.into()));
        load
    }

    pub fn store(self, value: Value<'m>, address: Value<'m>, volatile: bool) {
        let store = build!(self, LLVMBuildStore(value.raw, address.raw));
        llvm!(self.module, LLVMSetVolatile(store.raw, volatile.into()));
    }

    pub fn lane(self, vector: Value<'m>, index: Value<'m>) -> Value<'m> {
        assert!(matches!(vector.ty().shape(), Shape::Vector { .. }));
        build!(
            self,
            LLVMBuildExtractElement(vector.raw, index.raw, UNNAMED)
        )
    }

    pub fn aggregate(self, ty: Type<'m>, fields: &[Value<'m>]) -> Value<'m> {
        fields
            .iter()
            .zip(0..)
            .fold(ty.undefined(), |whole, (field, index)| {
                build!(
                    self,
                    LLVMBuildInsertValue(whole.raw, field.raw, index, UNNAMED)
                )
            })
    }

    pub fn phi(self, ty: Type<'m>) -> Instruction<'m> {
        Instruction::new(self.module, build!(self, LLVMBuildPhi(ty.raw, UNNAMED)).raw)
    }

    pub fn jump(self, target: Block<'m>) {
        build!(self, LLVMBuildBr(target.raw));
    }

    pub fn branch(self, condition: Value<'m>, yes: Block<'m>, no: Block<'m>) -> Instruction<'m> {
        let branch = build!(self, LLVMBuildCondBr(condition.raw, yes.raw, no.raw));
        Instruction::new(self.module, branch.raw)
    }

    /// Calls a C function or an intrinsic that does not unwind, declaring it if need be.
    pub fn call(self, name: &str, result: Type<'m>, arguments: &[Value<'m>]) -> Instruction<'m> {
        let module = self.module;
        let ty = module.function_type(result, arguments);
        let callee = module.declare(name, ty).raw;
        let call = self.call_value(ty, callee, arguments);
        for (position, argument) in arguments.iter().enumerate() {
            if matches!(argument.ty().bits(), Some(8 | 16)) && !name.starts_with("llvm.") {
                call.add_attribute(Place::Parameter(position), "zeroext");
            }
        }
        call
    }

    /// Adds a statement of AT&T assembly that has side effects. Pointers are memory operands.
    pub fn assembly(
        self,
        text: &str,
        constraints: &str,
        operands: &[Value<'m>],
    ) -> Instruction<'m> {
        let module = self.module;
        let ty = module.function_type(module.void(), operands);
        let statement = llvm!(
            module,
            LLVMGetInlineAsm(
                ty.raw,
                text.as_ptr().cast(),
                text.len(),
                constraints.as_ptr().cast(),
                constraints.len(),
                1,
                0,
                0,
                0,
            )
        );
        let call = self.call_value(ty, statement, operands);
        for (position, operand) in operands.iter().enumerate() {
            if operand.ty().is_plain_pointer() {
                call.set_element_type(position, module.integer(8));
            }
        }
        call
    }

    fn call_value(self, ty: Type<'m>, callee: Ref, arguments: &[Value<'m>]) -> Instruction<'m> {
        let raw: Vec<_> = arguments.iter().map(|argument| argument.raw).collect();
        let call = build!(
            self,
            LLVMBuildCall2(ty.raw, callee, raw.as_ptr(), raw.len() as u32, UNNAMED)
        );
        let call = Instruction::new(self.module, call.raw);
        call.add_attribute(Place::Function, "nounwind");
        // Two merged calls would have one return address, and so lose a source line.
        call.add_attribute(Place::Function, "nomerge");
        call
    }

    /// Adds a copy of an instruction, with the same operands.
    pub fn copy(self, original: Instruction<'m>) -> Instruction<'m> {
        let copy = llvm!(self.module, LLVMInstructionClone(original.raw));
        let builder = self.positioned();
        llvm!(self.module, LLVMInsertIntoBuilder(builder, copy));
        Instruction::new(self.module, copy)
    }

    /// Moves an instruction here.
    pub fn take(self, instruction: Instruction<'m>) {
        assert!(!instruction.is_removed());
        llvm!(
            self.module,
            LLVMInstructionRemoveFromParent(instruction.raw)
        );
        let builder = self.positioned();
        llvm!(self.module, LLVMInsertIntoBuilder(builder, instruction.raw));
    }

    /// Moves all that precedes this position to a new block, which takes over the incoming edges
    /// and has no terminator yet. This position is then the start of the old block.
    pub fn split(self) -> Block<'m> {
        let Position::Before(first_kept) = self.position else {
            panic!("only a finished block can be split");
        };
        let (module, tail) = (self.module, first_kept.block());
        let head = tail.insert_before();
        let moved: Vec<_> = tail
            .instructions()
            .take_while(|&other| other != first_kept)
            .collect();
        for instruction in moved {
            Self::at_end(head, None).take(instruction);
        }
        // Replacing a block also renames it in its successors' phis, unless it has no terminator.
        let terminator = tail.terminator();
        llvm!(module, LLVMInstructionRemoveFromParent(terminator.raw));
        llvm!(
            module,
            LLVMReplaceAllUsesWith(tail.value().raw, head.value().raw)
        );
        let builder = Self::at_end(tail, None).positioned();
        llvm!(module, LLVMInsertIntoBuilder(builder, terminator.raw));
        head
    }
}
