//! Instructions.

use super::{
    api::Ref,
    codes::{Kind, Opcode, Ordering, Predicate, Update},
    handles::{Block, Function, Instruction, Type, Value},
    types::Shape,
};

type FlagGetter = Option<unsafe extern "C" fn(Ref) -> i32>;

impl<'m> Instruction<'m> {
    pub fn opcode(self) -> Opcode {
        Opcode::from_code(llvm!(self.module, LLVMGetInstructionOpcode(self.raw)))
            .unwrap_or(Opcode::Other)
    }

    pub fn operand(self, index: usize) -> Value<'m> {
        self.value().operand(index)
    }

    pub fn set_operand(self, index: usize, value: Value<'m>) {
        assert!(self.operand(index).ty() == value.ty());
        llvm!(
            self.module,
            LLVMSetOperand(self.raw, index as u32, value.raw)
        );
    }

    pub fn is_removed(self) -> bool {
        llvm!(self.module, LLVMGetInstructionParent(self.raw)).is_null()
    }

    pub fn block(self) -> Block<'m> {
        Block::new(
            self.module,
            llvm!(self.module, LLVMGetInstructionParent(self.raw)),
        )
    }

    pub fn next(self) -> Option<Self> {
        assert!(!self.is_removed());
        let raw = llvm!(self.module, LLVMGetNextInstruction(self.raw));
        (!raw.is_null()).then(|| Self::new(self.module, raw))
    }

    pub fn previous(self) -> Option<Self> {
        assert!(!self.is_removed());
        let raw = llvm!(self.module, LLVMGetPreviousInstruction(self.raw));
        (!raw.is_null()).then(|| Self::new(self.module, raw))
    }

    /// Takes this out of the function, and gives its users `replacement` in its place.
    pub fn remove(self, replacement: Option<Value<'m>>) {
        assert!(!self.is_removed());
        if let Some(replacement) = replacement {
            assert!(replacement.ty() == self.value().ty());
            llvm!(
                self.module,
                LLVMReplaceAllUsesWith(self.raw, replacement.raw)
            );
        }
        llvm!(self.module, LLVMInstructionRemoveFromParent(self.raw));
        self.module.removed.borrow_mut().push(self.raw);
    }

    /// The blocks that this may go on to, once for each edge.
    pub fn successors(self) -> impl Iterator<Item = Block<'m>> {
        let Self { module, raw } = self;
        let ends_block = !llvm!(module, LLVMIsATerminatorInst(raw)).is_null();
        let count = if ends_block {
            llvm!(module, LLVMGetNumSuccessors(raw))
        } else {
            0
        };
        (0..count).map(move |index| Block::new(module, llvm!(module, LLVMGetSuccessor(raw, index))))
    }

    /// Sends each edge to the block that `choose` gives for its present target.
    pub fn redirect(self, mut choose: impl FnMut(Block<'m>) -> Block<'m>) {
        for (index, target) in self.successors().enumerate() {
            let target = choose(target);
            llvm!(
                self.module,
                LLVMSetSuccessor(self.raw, index as u32, target.raw)
            );
        }
    }

    /// The condition under which a two-way branch takes its first successor.
    pub fn condition(self) -> Option<Value<'m>> {
        let Self { module, raw } = self;
        (self.opcode() == Opcode::Branch && llvm!(module, LLVMIsConditional(raw)) != 0)
            .then(|| Value::new(module, llvm!(module, LLVMGetCondition(raw))))
    }

    pub fn set_condition(self, condition: Value<'m>) {
        assert!(self.condition().is_some());
        llvm!(self.module, LLVMSetCondition(self.raw, condition.raw));
    }

    /// A phi's values, each with the block that it comes from.
    pub fn incoming(self) -> impl Iterator<Item = (Value<'m>, Block<'m>)> {
        assert_eq!(self.opcode(), Opcode::Phi);
        let Self { module, raw } = self;
        self.value().operands().zip(0..).map(move |(value, index)| {
            (
                value,
                Block::new(module, llvm!(module, LLVMGetIncomingBlock(raw, index))),
            )
        })
    }

    pub fn add_incoming(self, value: Value<'m>, from: Block<'m>) {
        assert_eq!(self.opcode(), Opcode::Phi);
        llvm!(
            self.module,
            LLVMAddIncoming(self.raw, &value.raw, &from.raw, 1)
        );
    }

    pub fn predicate(self) -> Option<Predicate> {
        Predicate::from_code(llvm!(self.module, LLVMGetICmpPredicate(self.raw)))
    }

    /// The lanes that a shuffle picks. Those of its second operand follow those of its first.
    pub fn shuffled_lanes(self) -> impl Iterator<Item = usize> {
        assert_eq!(self.opcode(), Opcode::Shuffle);
        (0..llvm!(self.module, LLVMGetNumMaskElements(self.raw))).filter_map(move |lane| {
            usize::try_from(llvm!(self.module, LLVMGetMaskValue(self.raw, lane))).ok()
        })
    }

    pub fn is_call(self) -> bool {
        matches!(
            self.opcode(),
            Opcode::Call | Opcode::Invoke | Opcode::CallBranch
        )
    }

    pub fn called_value(self) -> Value<'m> {
        assert!(self.is_call());
        Value::new(
            self.module,
            llvm!(self.module, LLVMGetCalledValue(self.raw)),
        )
    }

    /// The function that this calls directly, if it is such a call.
    pub fn callee(self) -> Option<Function<'m>> {
        self.is_call().then(|| self.called_value().as_function())?
    }

    /// Makes this call go to another function of the same type.
    pub fn call_instead(self, name: &str) {
        assert!(self.is_call());
        let ty = Type::new(
            self.module,
            llvm!(self.module, LLVMGetCalledFunctionType(self.raw)),
        );
        self.set_operand(
            self.value().operand_count() - 1,
            self.module.declare(name, ty).value(),
        );
    }

    /// The text of the assembly that this runs.
    pub fn assembly(self) -> Option<String> {
        let statement = self
            .is_call()
            .then(|| self.called_value())
            .filter(|called| called.is_assembly())?;
        let printed = self
            .module
            .take_message(llvm!(self.module, LLVMPrintValueToString(statement.raw)));
        Some(
            printed
                .split('"')
                .nth(1)?
                .replace("\\0A", "\n")
                .replace("\\09", " "),
        )
    }

    /// The name of the intrinsic that this calls, without `llvm.`.
    pub fn intrinsic(self) -> Option<&'m str> {
        self.callee()
            .filter(|callee| callee.is_intrinsic())?
            .name()
            .strip_prefix("llvm.")
    }

    pub fn arguments(self) -> impl Iterator<Item = Value<'m>> {
        assert!(self.is_call());
        self.value()
            .operands()
            .take(llvm!(self.module, LLVMGetNumArgOperands(self.raw)) as usize)
    }

    pub fn is_must_tail(self) -> bool {
        const MUST_TAIL: u32 = 2;
        if self.opcode() != Opcode::Call || llvm!(self.module, LLVMIsTailCall(self.raw)) == 0 {
            return false;
        }
        match self.module.api().LLVMGetTailCallKind {
            // SAFETY: this is a live call instruction.
            Some(kind) => unsafe { kind(self.raw) == MUST_TAIL },
            None => {
                self.next()
                    .is_some_and(|next| next.opcode() == Opcode::Return)
                    && self.spelling().contains("musttail ")
            }
        }
    }

    pub fn is_volatile(self) -> bool {
        matches!(self.opcode(), Opcode::Load | Opcode::Store)
            && llvm!(self.module, LLVMGetVolatile(self.raw)) != 0
    }

    /// The memory order, if this is atomic. For a compare-exchange it is that of success.
    pub fn ordering(self) -> Option<Ordering> {
        let Self { module, raw } = self;
        Ordering::from_code(match self.opcode() {
            Opcode::Load | Opcode::Store | Opcode::AtomicUpdate => {
                llvm!(module, LLVMGetOrdering(raw))
            }
            Opcode::CompareExchange => llvm!(module, LLVMGetCmpXchgSuccessOrdering(raw)),
            Opcode::Fence => return Some(self.fence_ordering()),
            _ => return None,
        })
    }

    /// LLVM 16 has no getter that takes a fence.
    fn fence_ordering(self) -> Ordering {
        let spelling = self.spelling();
        let words = [
            (" acquire", Ordering::Acquire),
            (" release", Ordering::Release),
            (" acq_rel", Ordering::AcquireRelease),
        ];
        let found = words.into_iter().find(|(word, _)| spelling.contains(word));
        found.map_or(Ordering::Sequential, |(_, ordering)| ordering)
    }

    pub fn is_signal_fence(self) -> bool {
        self.opcode() == Opcode::Fence && self.spelling().contains("\"singlethread\"")
    }

    pub fn failure_ordering(self) -> Option<Ordering> {
        assert_eq!(self.opcode(), Opcode::CompareExchange);
        Ordering::from_code(llvm!(self.module, LLVMGetCmpXchgFailureOrdering(self.raw)))
    }

    pub fn update(self) -> Option<Update> {
        assert_eq!(self.opcode(), Opcode::AtomicUpdate);
        Update::from_code(llvm!(self.module, LLVMGetAtomicRMWBinOp(self.raw)))
    }

    /// Whether this arithmetic is promised not to overflow, as signed or as unsigned numbers.
    pub fn never_wraps(self, signed: bool) -> bool {
        let api = self.module.api();
        let (getter, word) = if signed {
            (api.LLVMGetNSW, " nsw ")
        } else {
            (api.LLVMGetNUW, " nuw ")
        };
        matches!(
            self.opcode(),
            Opcode::Add | Opcode::Sub | Opcode::Mul | Opcode::ShiftLeft
        ) && self
            .flag(getter)
            .unwrap_or_else(|| self.spelling().contains(word))
    }

    /// Whether this is an `or` whose operands are promised to have no bit in common.
    pub fn is_disjoint(self) -> bool {
        self.opcode() == Opcode::Or && self.flag(self.module.api().LLVMGetIsDisjoint) == Some(true)
    }

    /// Whether this is a `zext` whose operand is promised not to be negative.
    pub fn extends_non_negative(self) -> bool {
        self.opcode() == Opcode::ZeroExtend
            && self.flag(self.module.api().LLVMGetNNeg) == Some(true)
    }

    fn flag(self, getter: FlagGetter) -> Option<bool> {
        // SAFETY: the caller has checked that this kind of instruction has the flag.
        getter.map(|getter| unsafe { getter(self.raw) } != 0)
    }

    /// The instruction as text, for what older libraries have no getter for.
    ///
    /// Printing an instruction in place numbers the whole module, so this prints a loose copy with
    /// blank operands.
    fn spelling(self) -> String {
        let module = self.module;
        let copy = Self::new(module, llvm!(module, LLVMInstructionClone(self.raw)));
        for (index, operand) in self.value().operands().enumerate() {
            if operand.kind() != Kind::Metadata && operand.ty().shape() != Shape::Other {
                copy.set_operand(index, operand.ty().undefined());
            }
        }
        let text = module.take_message(llvm!(module, LLVMPrintValueToString(copy.raw)));
        llvm!(module, LLVMDeleteInstruction(copy.raw));
        text
    }
}
