//! The table of LLVM-C functions, and its loading.

use std::{
    ffi::{c_char, c_int, c_uint, c_void},
    path::Path,
};

use libloading::Library;

use crate::error::Error;

/// Any of LLVM's opaque references.
pub type Ref = *mut c_void;
type Text = *const c_char;
type Bool = c_int;

/// A loaded libLLVM. It stays in memory until the process ends, as LLVM cannot be unloaded.
pub struct Llvm {
    pub(super) api: Api,
    major: u32,
}

impl Llvm {
    /// Loads the shared library at `path`, which must be LLVM 16 or newer.
    pub fn load(path: &Path) -> Result<Self, Error> {
        // SAFETY: the caller names the compiler's own library, whose initialisers are harmless.
        let library = unsafe { Library::new(path) }.map_err(|error| Error::Load {
            path: path.to_owned(),
            reason: std::error::Error::source(&error)
                .map_or_else(|| error.to_string(), ToString::to_string),
        })?;
        Self::in_library(library, path)
    }

    /// The LLVM that this process is linked with.
    pub fn of_this_process() -> Result<Self, Error> {
        let library = libloading::os::unix::Library::this();
        Self::in_library(library.into(), Path::new("the compiler's LLVM"))
    }

    fn in_library(library: Library, path: &Path) -> Result<Self, Error> {
        let library = std::mem::ManuallyDrop::new(library);
        let api = Api::find(&library).map_err(|symbol| Error::MissingSymbol {
            path: path.to_owned(),
            symbol,
        })?;
        let [mut major, mut minor, mut patch] = [0; 3];
        // SAFETY: the three pointers are to live integers.
        unsafe { (api.LLVMGetVersion)(&mut major, &mut minor, &mut patch) };
        Ok(Self { api, major })
    }

    /// The library's major version.
    pub fn major_version(&self) -> u32 {
        self.major
    }
}

macro_rules! api {
    (
        required { $($name:ident($($parameter:ty),*) $(-> $result:ty)?;)* }
        optional { $($newer:ident($($newer_parameter:ty),*) -> $newer_result:ty;)* }
    ) => {
        #[allow(non_snake_case)]
        pub struct Api {
            $(pub $name: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
            $(pub $newer: Option<unsafe extern "C" fn($($newer_parameter),*) -> $newer_result>,)*
        }

        impl Api {
            fn find(library: &Library) -> Result<Self, &'static str> {
                Ok(Self {
                    $($name: symbol(library, stringify!($name)).ok_or(stringify!($name))?,)*
                    $($newer: symbol(library, stringify!($newer)),)*
                })
            }
        }
    };
}

fn symbol<T: Copy>(library: &Library, name: &str) -> Option<T> {
    // SAFETY: `T` is the function's type in LLVM's C headers, and the library is never unloaded.
    unsafe { library.get::<T>(name.as_bytes()) }
        .ok()
        .map(|found| *found)
}

api! {
    required {
        LLVMGetVersion(*mut c_uint, *mut c_uint, *mut c_uint);
        LLVMContextCreate() -> Ref;
        LLVMContextDispose(Ref);
        LLVMGetModuleContext(Ref) -> Ref;
        LLVMContextSetDiagnosticHandler(Ref, extern "C" fn(Ref, Ref), Ref);
        LLVMCreateMemoryBufferWithMemoryRangeCopy(Text, usize, Text) -> Ref;
        LLVMParseIRInContext(Ref, Ref, *mut Ref, *mut *mut c_char) -> Bool;
        LLVMLinkModules2(Ref, Ref) -> Bool;
        LLVMWriteBitcodeToMemoryBuffer(Ref) -> Ref;
        LLVMGetBufferStart(Ref) -> Text;
        LLVMGetBufferSize(Ref) -> usize;
        LLVMDisposeMemoryBuffer(Ref);
        LLVMDisposeMessage(*mut c_char);
        LLVMVerifyModule(Ref, c_int, *mut *mut c_char) -> Bool;
        LLVMCreatePassBuilderOptions() -> Ref;
        LLVMDisposePassBuilderOptions(Ref);
        LLVMRunPasses(Ref, Text, Ref, Ref) -> Ref;
        LLVMGetErrorMessage(Ref) -> *mut c_char;
        LLVMDisposeErrorMessage(*mut c_char);
        LLVMGetTarget(Ref) -> Text;
        LLVMGetSourceFileName(Ref, *mut usize) -> Text;
        LLVMGetModuleDataLayout(Ref) -> Ref;
        LLVMGetFirstFunction(Ref) -> Ref;
        LLVMGetNextFunction(Ref) -> Ref;
        LLVMGetNamedFunction(Ref, Text) -> Ref;
        LLVMAddFunction(Ref, Text, Ref) -> Ref;
        LLVMGetFirstGlobal(Ref) -> Ref;
        LLVMGetNextGlobal(Ref) -> Ref;
        LLVMGetFirstGlobalIFunc(Ref) -> Ref;
        LLVMGetNextGlobalIFunc(Ref) -> Ref;
        LLVMGetGlobalIFuncResolver(Ref) -> Ref;

        LLVMVoidTypeInContext(Ref) -> Ref;
        LLVMIntTypeInContext(Ref, c_uint) -> Ref;
        LLVMPointerTypeInContext(Ref, c_uint) -> Ref;
        LLVMVectorType(Ref, c_uint) -> Ref;
        LLVMFunctionType(Ref, *const Ref, c_uint, Bool) -> Ref;
        LLVMGetTypeKind(Ref) -> c_uint;
        LLVMTypeIsSized(Ref) -> Bool;
        LLVMGetIntTypeWidth(Ref) -> c_uint;
        LLVMGetPointerAddressSpace(Ref) -> c_uint;
        LLVMGetElementType(Ref) -> Ref;
        LLVMGetVectorSize(Ref) -> c_uint;
        LLVMCountStructElementTypes(Ref) -> c_uint;
        LLVMStructGetTypeAtIndex(Ref, c_uint) -> Ref;
        LLVMStoreSizeOfType(Ref, Ref) -> u64;
        LLVMABISizeOfType(Ref, Ref) -> u64;
        LLVMABIAlignmentOfType(Ref, Ref) -> c_uint;
        LLVMOffsetOfElement(Ref, Ref, c_uint) -> u64;
        LLVMConstInt(Ref, u64, Bool) -> Ref;
        LLVMConstNull(Ref) -> Ref;
        LLVMGetUndef(Ref) -> Ref;

        LLVMTypeOf(Ref) -> Ref;
        LLVMGetValueKind(Ref) -> c_uint;
        LLVMGetValueName2(Ref, *mut usize) -> Text;
        LLVMPrintValueToString(Ref) -> *mut c_char;
        LLVMReplaceAllUsesWith(Ref, Ref);
        LLVMGetFirstUse(Ref) -> Ref;
        LLVMGetNumMaskElements(Ref) -> c_uint;
        LLVMGetMaskValue(Ref, c_uint) -> c_int;
        LLVMGetNextUse(Ref) -> Ref;
        LLVMGetUser(Ref) -> Ref;
        LLVMGetNumOperands(Ref) -> c_int;
        LLVMGetOperand(Ref, c_uint) -> Ref;
        LLVMSetOperand(Ref, c_uint, Ref);
        LLVMConstIntGetSExtValue(Ref) -> i64;
        LLVMGetConstOpcode(Ref) -> c_uint;
        LLVMGetGEPSourceElementType(Ref) -> Ref;
        LLVMGetAlignment(Ref) -> c_uint;
        LLVMGetLinkage(Ref) -> c_uint;
        LLVMIsGlobalConstant(Ref) -> Bool;
        LLVMIsThreadLocal(Ref) -> Bool;
        LLVMAliasGetAliasee(Ref) -> Ref;
        LLVMGetParamParent(Ref) -> Ref;

        LLVMIsDeclaration(Ref) -> Bool;
        LLVMGetIntrinsicID(Ref) -> c_uint;
        LLVMCountParams(Ref) -> c_uint;
        LLVMGetParam(Ref, c_uint) -> Ref;
        LLVMGetFirstBasicBlock(Ref) -> Ref;
        LLVMGetNextBasicBlock(Ref) -> Ref;
        LLVMGetBasicBlockParent(Ref) -> Ref;
        LLVMAppendBasicBlockInContext(Ref, Ref, Text) -> Ref;
        LLVMInsertBasicBlockInContext(Ref, Ref, Text) -> Ref;
        LLVMBasicBlockAsValue(Ref) -> Ref;
        LLVMGetFirstInstruction(Ref) -> Ref;
        LLVMGetBasicBlockTerminator(Ref) -> Ref;

        LLVMGetEnumAttributeKindForName(Text, usize) -> c_uint;
        LLVMCreateEnumAttribute(Ref, c_uint, u64) -> Ref;
        LLVMCreateTypeAttribute(Ref, c_uint, Ref) -> Ref;
        LLVMCreateStringAttribute(Ref, Text, c_uint, Text, c_uint) -> Ref;
        LLVMIsTypeAttribute(Ref) -> Bool;
        LLVMGetEnumAttributeValue(Ref) -> u64;
        LLVMGetTypeAttributeValue(Ref) -> Ref;
        LLVMGetEnumAttributeAtIndex(Ref, c_uint, c_uint) -> Ref;
        LLVMGetStringAttributeAtIndex(Ref, c_uint, Text, c_uint) -> Ref;
        LLVMAddAttributeAtIndex(Ref, c_uint, Ref);
        LLVMRemoveEnumAttributeAtIndex(Ref, c_uint, c_uint);
        LLVMGetCallSiteEnumAttribute(Ref, c_uint, c_uint) -> Ref;
        LLVMAddCallSiteAttribute(Ref, c_uint, Ref);

        LLVMGetInstructionOpcode(Ref) -> c_uint;
        LLVMGetInstructionParent(Ref) -> Ref;
        LLVMGetNextInstruction(Ref) -> Ref;
        LLVMGetPreviousInstruction(Ref) -> Ref;
        LLVMInstructionClone(Ref) -> Ref;
        LLVMInstructionRemoveFromParent(Ref);
        LLVMDeleteInstruction(Ref);
        LLVMIsATerminatorInst(Ref) -> Ref;
        LLVMGetNumSuccessors(Ref) -> c_uint;
        LLVMGetSuccessor(Ref, c_uint) -> Ref;
        LLVMSetSuccessor(Ref, c_uint, Ref);
        LLVMIsConditional(Ref) -> Bool;
        LLVMGetCondition(Ref) -> Ref;
        LLVMSetCondition(Ref, Ref);
        LLVMGetCalledFunctionType(Ref) -> Ref;
        LLVMGetIncomingBlock(Ref, c_uint) -> Ref;
        LLVMAddIncoming(Ref, *const Ref, *const Ref, c_uint);
        LLVMGetICmpPredicate(Ref) -> c_uint;
        LLVMGetCalledValue(Ref) -> Ref;
        LLVMGetNumArgOperands(Ref) -> c_uint;
        LLVMIsTailCall(Ref) -> Bool;
        LLVMGetVolatile(Ref) -> Bool;
        LLVMSetVolatile(Ref, Bool);
        LLVMGetOrdering(Ref) -> c_uint;
        LLVMGetCmpXchgSuccessOrdering(Ref) -> c_uint;
        LLVMGetCmpXchgFailureOrdering(Ref) -> c_uint;
        LLVMGetAtomicRMWBinOp(Ref) -> c_uint;

        LLVMGetMDKindIDInContext(Ref, Text, c_uint) -> c_uint;
        LLVMGetMetadata(Ref, c_uint) -> Ref;
        LLVMSetMetadata(Ref, c_uint, Ref);
        LLVMIsAMDNode(Ref) -> Ref;
        LLVMGetMDString(Ref, *mut c_uint) -> Text;
        LLVMMDStringInContext2(Ref, Text, usize) -> Ref;
        LLVMMDNodeInContext2(Ref, *const Ref, usize) -> Ref;
        LLVMValueAsMetadata(Ref) -> Ref;
        LLVMMetadataAsValue(Ref, Ref) -> Ref;
        LLVMInstructionGetDebugLoc(Ref) -> Ref;
        LLVMDILocationGetLine(Ref) -> c_uint;
        LLVMDILocationGetScope(Ref) -> Ref;
        LLVMDILocationGetInlinedAt(Ref) -> Ref;
        LLVMDIScopeGetFile(Ref) -> Ref;
        LLVMDIFileGetDirectory(Ref, *mut c_uint) -> Text;
        LLVMDIFileGetFilename(Ref, *mut c_uint) -> Text;

        LLVMCreateBuilderInContext(Ref) -> Ref;
        LLVMDisposeBuilder(Ref);
        LLVMPositionBuilderBefore(Ref, Ref);
        LLVMPositionBuilderAtEnd(Ref, Ref);
        LLVMSetCurrentDebugLocation2(Ref, Ref);
        LLVMInsertIntoBuilder(Ref, Ref);
        LLVMGetInlineAsm(Ref, Text, usize, Text, usize, Bool, Bool, c_uint, Bool) -> Ref;
        LLVMBuildCall2(Ref, Ref, Ref, *const Ref, c_uint, Text) -> Ref;
        LLVMBuildBinOp(Ref, c_uint, Ref, Ref, Text) -> Ref;
        LLVMBuildCast(Ref, c_uint, Ref, Ref, Text) -> Ref;
        LLVMBuildICmp(Ref, c_uint, Ref, Ref, Text) -> Ref;
        LLVMBuildSelect(Ref, Ref, Ref, Ref, Text) -> Ref;
        LLVMBuildGEP2(Ref, Ref, Ref, *const Ref, c_uint, Text) -> Ref;
        LLVMBuildAlloca(Ref, Ref, Text) -> Ref;
        LLVMBuildLoad2(Ref, Ref, Ref, Text) -> Ref;
        LLVMBuildStore(Ref, Ref, Ref) -> Ref;
        LLVMBuildExtractElement(Ref, Ref, Ref, Text) -> Ref;
        LLVMBuildInsertValue(Ref, Ref, Ref, c_uint, Text) -> Ref;
        LLVMBuildFence(Ref, c_uint, Bool, Text) -> Ref;
        LLVMBuildFreeze(Ref, Ref, Text) -> Ref;
        LLVMBuildPhi(Ref, Ref, Text) -> Ref;
        LLVMBuildBr(Ref, Ref) -> Ref;
        LLVMBuildCondBr(Ref, Ref, Ref, Ref) -> Ref;
    }
    optional {
        LLVMGetTailCallKind(Ref) -> c_uint;
        LLVMGetNSW(Ref) -> Bool;
        LLVMGetNUW(Ref) -> Bool;
        LLVMGetNNeg(Ref) -> Bool;
        LLVMGetIsDisjoint(Ref) -> Bool;
    }
}
