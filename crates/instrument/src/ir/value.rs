//! Values: their kinds, operands and users.

use super::{
    codes::{Kind, Opcode},
    handles::{Function, Instruction, Type, Value, linked},
};

impl<'m> Value<'m> {
    pub(super) fn kind(self) -> Kind {
        Kind::from_code(llvm!(self.module, LLVMGetValueKind(self.raw))).unwrap_or(Kind::Other)
    }

    pub fn ty(self) -> Type<'m> {
        Type::new(self.module, llvm!(self.module, LLVMTypeOf(self.raw)))
    }

    /// The name, or nothing if it is not UTF-8.
    pub fn name(self) -> &'m str {
        std::str::from_utf8(self.name_bytes()).unwrap_or_default()
    }

    pub fn name_bytes(self) -> &'m [u8] {
        let mut length = 0;
        let start = llvm!(self.module, LLVMGetValueName2(self.raw, &mut length));
        self.module.bytes(start, length)
    }

    pub fn as_instruction(self) -> Option<Instruction<'m>> {
        (self.kind() == Kind::Instruction).then(|| Instruction::new(self.module, self.raw))
    }

    /// The function that this is, or is a fixed alias of.
    pub fn as_function(self) -> Option<Function<'m>> {
        match self.kind() {
            Kind::Function => Some(Function::new(self.module, self.raw)),
            Kind::Alias if !self.is_replaceable() => {
                let aliasee = llvm!(self.module, LLVMAliasGetAliasee(self.raw));
                Self::new(self.module, aliasee).as_function()
            }
            _ => None,
        }
    }

    /// The function that this is a parameter of, and its position.
    pub fn as_parameter(self) -> Option<(Function<'m>, usize)> {
        if self.kind() != Kind::Argument {
            return None;
        }
        let function = Function::new(
            self.module,
            llvm!(self.module, LLVMGetParamParent(self.raw)),
        );
        Some((
            function,
            function.parameters().position(|other| other == self)?,
        ))
    }

    /// The value of an integer constant of at most 64 bits, sign-extended.
    pub fn as_integer(self) -> Option<i64> {
        (self.kind() == Kind::Integer && self.ty().bits()? <= 64)
            .then(|| llvm!(self.module, LLVMConstIntGetSExtValue(self.raw)))
    }

    pub fn is_assembly(self) -> bool {
        self.kind() == Kind::Assembly
    }

    pub fn is_variable(self) -> bool {
        self.kind() == Kind::Variable
    }

    pub fn is_constant_variable(self) -> bool {
        self.is_variable() && llvm!(self.module, LLVMIsGlobalConstant(self.raw)) != 0
    }

    pub fn is_thread_local(self) -> bool {
        self.is_variable() && llvm!(self.module, LLVMIsThreadLocal(self.raw)) != 0
    }

    /// Whether this is a global that no other module can name.
    pub fn is_internal(self) -> bool {
        const INTERNAL: u32 = 8;
        const PRIVATE: u32 = 9;
        matches!(self.linkage(), Some(INTERNAL | PRIVATE))
    }

    /// Whether the linker may choose a definition of this global that does something else.
    pub fn is_replaceable(self) -> bool {
        const LINK_ONCE_ANY: u32 = 2;
        const WEAK_ANY: u32 = 5;
        const EXTERNAL_WEAK: u32 = 12;
        matches!(
            self.linkage(),
            Some(LINK_ONCE_ANY | WEAK_ANY | EXTERNAL_WEAK)
        )
    }

    fn linkage(self) -> Option<u32> {
        matches!(self.kind(), Kind::Function | Kind::Alias | Kind::Variable)
            .then(|| llvm!(self.module, LLVMGetLinkage(self.raw)))
    }

    /// The stated alignment of a variable, a stack slot, a load or a store; otherwise 1.
    pub fn alignment(self) -> u64 {
        let stated = self.is_variable()
            || matches!(self.opcode(), Opcode::Alloca | Opcode::Load | Opcode::Store);
        if !stated {
            return 1;
        }
        llvm!(self.module, LLVMGetAlignment(self.raw)).max(1).into()
    }

    /// What this does, if it is an instruction or a constant expression.
    pub fn opcode(self) -> Opcode {
        let code = match self.kind() {
            Kind::Instruction => llvm!(self.module, LLVMGetInstructionOpcode(self.raw)),
            Kind::Expression => llvm!(self.module, LLVMGetConstOpcode(self.raw)),
            _ => return Opcode::Other,
        };
        Opcode::from_code(code).unwrap_or(Opcode::Other)
    }

    pub fn operand_count(self) -> usize {
        match self.kind() {
            Kind::Instruction | Kind::Expression => {
                llvm!(self.module, LLVMGetNumOperands(self.raw)) as usize
            }
            _ => 0,
        }
    }

    pub fn operand(self, index: usize) -> Self {
        assert!(index < self.operand_count());
        Self::new(
            self.module,
            llvm!(self.module, LLVMGetOperand(self.raw, index as u32)),
        )
    }

    pub fn operands(self) -> impl Iterator<Item = Self> {
        (0..self.operand_count()).map(move |index| self.operand(index))
    }

    /// The type that a `getelementptr` steps over with its first index.
    pub fn indexed_type(self) -> Type<'m> {
        assert_eq!(self.opcode(), Opcode::ElementPointer);
        Type::new(
            self.module,
            llvm!(self.module, LLVMGetGEPSourceElementType(self.raw)),
        )
    }

    /// Each user, once for each use. Plain constants have none.
    pub fn users(self) -> Vec<Self> {
        if matches!(self.kind(), Kind::Other | Kind::Integer) {
            return Vec::new();
        }
        let Self { module, raw } = self;
        let first = llvm!(module, LLVMGetFirstUse(raw));
        linked(first, |edge| llvm!(module, LLVMGetNextUse(edge)))
            .map(|edge| Self::new(module, llvm!(module, LLVMGetUser(edge))))
            .collect()
    }
}
