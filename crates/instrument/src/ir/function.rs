//! Functions and their blocks.

use super::{
    codes::Opcode,
    context::Module,
    handles::{Block, Function, Instruction, Value, linked},
};

impl<'m> Module<'m> {
    pub fn functions(&'m self) -> impl Iterator<Item = Function<'m>> {
        let first = llvm!(self, LLVMGetFirstFunction(self.raw));
        linked(first, |raw| llvm!(self, LLVMGetNextFunction(raw)))
            .map(|raw| Function::new(self, raw))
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

    pub fn terminator(self) -> Instruction<'m> {
        Instruction::new(
            self.module,
            llvm!(self.module, LLVMGetBasicBlockTerminator(self.raw)),
        )
    }

    /// The first instruction that others may be put before. Leading stack slots stay in front, so
    /// that splitting the entry block here leaves them static.
    pub fn start(self) -> Instruction<'m> {
        let leads = |opcode| matches!(opcode, Opcode::Phi | Opcode::LandingPad | Opcode::Alloca);
        self.instructions()
            .find(|instruction| !leads(instruction.opcode()))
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
