//! LLVM-C's enumerations, as far as they matter here. Their numbers are stable.

macro_rules! codes {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $code:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($variant = $code,)*
        }

        impl $name {
            pub(super) fn from_code(code: u32) -> Option<Self> {
                match code {
                    $($code => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

codes! {
    /// What an instruction or a constant expression does.
    Opcode {
        Other = 0, Return = 1, Branch = 2, Switch = 3, IndirectBranch = 4, Invoke = 5,
        Unreachable = 7, Add = 8, FloatAdd = 9, Sub = 10, FloatSub = 11, Mul = 12, UnsignedDiv = 14,
        UnsignedRem = 17, ShiftLeft = 20, ShiftRight = 21, And = 23, Or = 24, Xor = 25, Alloca = 26,
        Load = 27, Store = 28, ElementPointer = 29, Truncate = 30, ZeroExtend = 31, SignExtend = 32,
        PointerToInt = 39, IntToPointer = 40, BitCast = 41, Compare = 42, Phi = 44, Call = 45,
        Select = 46, ExtractLane = 50, Shuffle = 52, Fence = 55, CompareExchange = 56,
        AtomicUpdate = 57, Resume = 58, LandingPad = 59, CallBranch = 67, Freeze = 68,
    }
}

codes! {
    /// A comparison of integers or pointers.
    Predicate {
        Equal = 32, NotEqual = 33, Above = 34, AboveOrEqual = 35, Below = 36, BelowOrEqual = 37,
        Greater = 38, GreaterOrEqual = 39, Less = 40, LessOrEqual = 41,
    }
}

codes! {
    /// The memory order of an atomic operation.
    Ordering {
        Unordered = 1, Relaxed = 2, Acquire = 4, Release = 5, AcquireRelease = 6, Sequential = 7,
    }
}

codes! {
    /// What an `atomicrmw` does.
    Update {
        Exchange = 0, Add = 1, Sub = 2, And = 3, Nand = 4, Or = 5, Xor = 6, Max = 7, Min = 8,
        UnsignedMax = 9, UnsignedMin = 10, FloatAdd = 11, FloatSub = 12, FloatMax = 13,
        FloatMin = 14, WrappingIncrement = 15, WrappingDecrement = 16, SubIfEnough = 17,
        SaturatingSub = 18, FloatMaximum = 19, FloatMinimum = 20,
    }
}

codes! {
    /// The class of a value.
    Kind {
        Other = 2, Argument = 0, Block = 1, Function = 5, Alias = 6, Variable = 8,
        Expression = 10, Integer = 18, Metadata = 22, Assembly = 23, Instruction = 24,
    }
}

impl Predicate {
    pub fn holds_for_equals(self) -> bool {
        !matches!(
            self,
            Self::NotEqual | Self::Above | Self::Below | Self::Greater | Self::Less
        )
    }

    /// The predicate that holds when this one does not.
    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Above => Self::BelowOrEqual,
            Self::AboveOrEqual => Self::Below,
            Self::Below => Self::AboveOrEqual,
            Self::BelowOrEqual => Self::Above,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
        }
    }

    /// The predicate that gives the same answer with its operands exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Equal | Self::NotEqual => self,
            Self::Above => Self::Below,
            Self::AboveOrEqual => Self::BelowOrEqual,
            Self::Below => Self::Above,
            Self::BelowOrEqual => Self::AboveOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
        }
    }
}
