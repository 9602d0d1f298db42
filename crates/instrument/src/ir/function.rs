//! Functions and their blocks.

use std::ffi::CString;

use super::{
    codes::Opcode,
    context::Module,
    handles::{Block, Function, Instruction, Type, Value, linked},
};

impl<'m> Module<'m> {
    pub fn functions(&'m self) -> impl Iterator<Item = Function<'m>> {
        let first = llvm!(self, LLVMGetFirstFunction(self.raw));
        linked(first, |raw| llvm!(self, LLVMGetNextFunction(raw)))
            .map(|raw| Function::new(self, raw))
    }

    /// The function of this name. If there is none yet, it is declared with the type `ty`.
    pub(super) fn declare(&'m self, name: &str, ty: Type<'m>) -> Function<'m> {
        let name = CString::new(name).expect("our own symbol names have no zero byte");
        let mut raw = llvm!(self, LLVMGetNamedFunction(self.raw, name.as_ptr()));
        if raw.is_null() {
            raw = llvm!(self, LLVMAddFunction(self.raw, name.as_ptr(), ty.raw));
        }
        Function::new(self, raw)
    }

    pub fn variables(&'m self) -> impl Iterator<Item = Value<'m>> {
        let first = llvm!(self, LLVMGetFirstGlobal(self.raw));
        linked(first, |raw| llvm!(self, LLVMGetNextGlobal(raw))).map(|raw| Value::new(self, raw))
    }

    /// The functions that the dynamic linker calls to resolve an `ifunc`.
    pub fn resolvers(&'m self) -> impl Iterator<Item = Function<'m>> {
        let first = llvm!(self, LLVMGetFirstGlobalIFunc(self.raw));
        linked(first, |raw| llvm!(self, LLVMGetNextGlobalIFunc(raw))).filter_map(|raw| {
            Value::optional(self, llvm!(self, LLVMGetGlobalIFuncResolver(raw)))?.as_function()
        })
    }
}

impl<'m> Function<'m> {
    pub fn module(self) -> &'m Module<'m> {
        self.module
    }

    pub fn name(self) -> &'m str {
        self.value().name()
    }

    pub fn has_body(self) -> bool {
        llvm!(self.module, LLVMIsDeclaration(self.raw)) == 0
    }

    pub fn is_intrinsic(self) -> bool {
        llvm!(self.module, LLVMGetIntrinsicID(self.raw)) != 0
    }

    pub fn parameters(self) -> impl Iterator<Item = Value<'m>> {
        let Self { module, raw } = self;
        (0..llvm!(module, LLVMCountParams(raw)))
            .map(move |index| Value::new(module, llvm!(module, LLVMGetParam(raw, index))))
    }

    /// The blocks, with the entry first.
    pub fn blocks(self) -> impl Iterator<Item = Block<'m>> {
        let Self { module, raw } = self;
        let first = llvm!(module, LLVMGetFirstBasicBlock(raw));
        linked(first, move |raw| llvm!(module, LLVMGetNextBasicBlock(raw)))
            .map(move |raw| Block::new(module, raw))
    }

    pub fn instructions(self) -> impl Iterator<Item = Instruction<'m>> {
        self.blocks().flat_map(Block::instructions)
    }

    pub fn append_block(self) -> Block<'m> {
        let Self { module, raw } = self;
        let block = llvm!(
            module,
            LLVMAppendBasicBlockInContext(module.context, raw, c"".as_ptr())
        );
        Block::new(module, block)
    }
}

impl<'m> Block<'m> {
    pub fn function(self) -> Function<'m> {
        Function::new(
            self.module,
            llvm!(self.module, LLVMGetBasicBlockParent(self.raw)),
        )
    }

    pub fn value(self) -> Value<'m> {
        Value::new(
            self.module,
            llvm!(self.module, LLVMBasicBlockAsValue(self.raw)),
        )
    }

    pub fn instructions(self) -> impl Iterator<Item = Instruction<'m>> {
        let first = llvm!(self.module, LLVMGetFirstInstruction(self.raw));
        let first = (!first.is_null()).then(|| Instruction::new(self.module, first));
        std::iter::successors(first, |instruction| instruction.next())
    }

    pub fn phis(self) -> impl Iterator<Item = Instruction<'m>> {
        self.instructions()
            .take_while(|instruction| instruction.opcode() == Opcode::Phi)
    }

    /// The blocks that lead here, once for each edge.
    pub fn predecessors(self) -> impl Iterator<Item = Self> {
        let branches = self
            .value()
            .users()
            .into_iter()
            .filter_map(Value::as_instruction);
        branches
            .filter(|branch| !branch.is_removed())
            .map(Instruction::block)
    }

    pub fn terminator(self) -> Instruction<'m> {
        Instruction::new(
            self.module,
            llvm!(self.module, LLVMGetBasicBlockTerminator(self.raw)),
        )
    }

    /// The first instruction that others may be put before.
    pub fn after_phis(self) -> Instruction<'m> {
        self.first_but(&[Opcode::Phi, Opcode::LandingPad])
    }

    /// The same, but after leading stack slots, which are static only in the entry block.
    pub fn start(self) -> Instruction<'m> {
        self.first_but(&[Opcode::Phi, Opcode::LandingPad, Opcode::Alloca])
    }

    fn first_but(self, skipped: &[Opcode]) -> Instruction<'m> {
        self.instructions()
            .find(|instruction| !skipped.contains(&instruction.opcode()))
            .expect("a block ends with a terminator")
    }

    /// A new, empty block just before this one.
    pub fn insert_before(self) -> Self {
        let Self { module, raw } = self;
        let block = llvm!(
            module,
            LLVMInsertBasicBlockInContext(module.context, raw, c"".as_ptr())
        );
        Self::new(module, block)
    }
}
