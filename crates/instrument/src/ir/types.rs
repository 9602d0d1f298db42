//! Types, their layout, and constants.

use super::{
    context::Module,
    handles::{Type, Value},
};

/// What a type is made of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape<'m> {
    Void,
    Integer { bits: u32 },
    Float { name: &'static str },
    Pointer { space: u32 },
    Vector { element: Type<'m>, lanes: u32 },
    Array { element: Type<'m> },
    Struct { fields: u32 },
    Token,
    Other,
}

impl<'m> Module<'m> {
    pub fn void(&'m self) -> Type<'m> {
        Type::new(self, llvm!(self, LLVMVoidTypeInContext(self.context)))
    }

    pub fn integer(&'m self, bits: u32) -> Type<'m> {
        Type::new(self, llvm!(self, LLVMIntTypeInContext(self.context, bits)))
    }

    pub fn pointer(&'m self, space: u32) -> Type<'m> {
        Type::new(
            self,
            llvm!(self, LLVMPointerTypeInContext(self.context, space)),
        )
    }

    pub(super) fn function_type(&'m self, result: Type<'m>, arguments: &[Value<'m>]) -> Type<'m> {
        let types: Vec<_> = arguments.iter().map(|argument| argument.ty().raw).collect();
        let raw = llvm!(
            self,
            LLVMFunctionType(result.raw, types.as_ptr(), types.len() as u32, 0)
        );
        Type::new(self, raw)
    }
}

impl<'m> Type<'m> {
    pub fn shape(self) -> Shape<'m> {
        let Self { module, raw } = self;
        let element = || Self::new(module, llvm!(module, LLVMGetElementType(raw)));
        let float = |name| Shape::Float { name };
        match llvm!(module, LLVMGetTypeKind(raw)) {
            0 => Shape::Void,
            1 => float("f16"),
            2 => float("f32"),
            3 => float("f64"),
            4 => float("f80"),
            5 => float("f128"),
            8 => Shape::Integer {
                bits: llvm!(module, LLVMGetIntTypeWidth(raw)),
            },
            10 => Shape::Struct {
                fields: llvm!(module, LLVMCountStructElementTypes(raw)),
            },
            11 => Shape::Array { element: element() },
            12 => Shape::Pointer {
                space: llvm!(module, LLVMGetPointerAddressSpace(raw)),
            },
            13 => Shape::Vector {
                element: element(),
                lanes: llvm!(module, LLVMGetVectorSize(raw)),
            },
            16 => Shape::Token,
            18 => float("bf16"),
            _ => Shape::Other,
        }
    }

    /// Whether this is a pointer to ordinary memory.
    pub fn is_plain_pointer(self) -> bool {
        self.shape() == Shape::Pointer { space: 0 }
    }

    /// The width of an integer or of a plain pointer.
    pub fn bits(self) -> Option<u32> {
        match self.shape() {
            Shape::Integer { bits } => Some(bits),
            Shape::Pointer { space: 0 } => Some(64),
            _ => None,
        }
    }

    /// A vector's element type and its number of lanes. Any other type is its own single lane.
    pub fn lanes(self) -> (Self, u32) {
        match self.shape() {
            Shape::Vector { element, lanes } => (element, lanes),
            _ => (self, 1),
        }
    }

    pub fn vector(self, lanes: u32) -> Self {
        Self::new(
            self.module,
            llvm!(self.module, LLVMVectorType(self.raw, lanes)),
        )
    }

    /// The number of bytes that a store writes.
    pub fn store_size(self) -> u64 {
        llvm!(self.module, LLVMStoreSizeOfType(self.layout(), self.raw))
    }

    /// The distance between elements of an array.
    pub fn stride(self) -> u64 {
        llvm!(self.module, LLVMABISizeOfType(self.layout(), self.raw))
    }

    pub fn alignment(self) -> u64 {
        llvm!(self.module, LLVMABIAlignmentOfType(self.layout(), self.raw)).into()
    }

    /// The offset and type of a struct's field.
    pub fn field(self, index: u32) -> (u64, Self) {
        assert!(matches!(self.shape(), Shape::Struct { fields } if index < fields));
        let offset = llvm!(
            self.module,
            LLVMOffsetOfElement(self.layout(), self.raw, index)
        );
        let field = llvm!(self.module, LLVMStructGetTypeAtIndex(self.raw, index));
        (offset, Self::new(self.module, field))
    }

    /// An integer constant, cut or sign-extended to this type.
    pub fn constant(self, value: i64) -> Value<'m> {
        let Shape::Integer { bits } = self.shape() else {
            panic!("an integer constant needs an integer type");
        };
        let word = value as u64 & u64::MAX >> 64u32.saturating_sub(bits);
        let raw = llvm!(
            self.module,
            LLVMConstInt(self.raw, word, (bits > 64).into())
        );
        Value::new(self.module, raw)
    }

    pub fn zero(self) -> Value<'m> {
        assert!(self.is_sized());
        Value::new(self.module, llvm!(self.module, LLVMConstNull(self.raw)))
    }

    pub fn undefined(self) -> Value<'m> {
        Value::new(self.module, llvm!(self.module, LLVMGetUndef(self.raw)))
    }

    pub fn is_sized(self) -> bool {
        llvm!(self.module, LLVMTypeIsSized(self.raw)) != 0
    }

    fn layout(self) -> super::api::Ref {
        assert!(self.is_sized());
        self.module.data_layout()
    }
}
