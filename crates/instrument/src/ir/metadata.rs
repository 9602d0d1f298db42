//! Source locations, and the few other kinds of metadata that matter here.

use std::{ffi::OsStr, os::unix::ffi::OsStrExt, path::PathBuf};

use super::{
    api::Ref,
    handles::{Instruction, Location, Value},
};

impl Location<'_> {
    /// The line, which is zero where the optimiser merged several.
    pub fn line(self) -> u32 {
        llvm!(self.module, LLVMDILocationGetLine(self.raw))
    }

    /// The call that this was inlined through.
    pub fn caller(self) -> Option<Self> {
        let raw = llvm!(self.module, LLVMDILocationGetInlinedAt(self.raw));
        (!raw.is_null()).then(|| Self::new(self.module, raw))
    }

    fn file(self) -> Ref {
        let scope = llvm!(self.module, LLVMDILocationGetScope(self.raw));
        llvm!(self.module, LLVMDIScopeGetFile(scope))
    }

    /// The source file. It is empty if it is not known.
    pub fn path(self) -> PathBuf {
        let (module, file) = (self.module, self.file());
        if file.is_null() {
            return PathBuf::new();
        }
        let (mut folder_length, mut name_length) = (0, 0);
        let folder = llvm!(module, LLVMDIFileGetDirectory(file, &mut folder_length));
        let name = llvm!(module, LLVMDIFileGetFilename(file, &mut name_length));
        let parts = [(folder, folder_length), (name, name_length)].into_iter();
        parts
            .map(|(start, length)| OsStr::from_bytes(module.bytes(start, length as usize)))
            .collect()
    }

    /// Whether a report would show the same files and lines for both, in all inlined frames.
    pub fn same_lines(self, other: Self) -> bool {
        self == other
            || self.line() == other.line()
                && self.file() == other.file()
                && match (self.caller(), other.caller()) {
                    (Some(ours), Some(theirs)) => ours.same_lines(theirs),
                    (ours, theirs) => ours == theirs,
                }
    }
}

impl<'m> Value<'m> {
    /// An element of a metadata node.
    fn element(self, index: u32) -> Option<Self> {
        let Self { module, raw } = self;
        let present = !llvm!(module, LLVMIsAMDNode(raw)).is_null()
            && index < llvm!(module, LLVMGetNumOperands(raw)) as u32;
        Self::optional(
            module,
            present.then(|| llvm!(module, LLVMGetOperand(raw, index)))?,
        )
    }

    fn text(self) -> &'m [u8] {
        let mut length = 0;
        let start = llvm!(self.module, LLVMGetMDString(self.raw, &mut length));
        self.module.bytes(start, length as usize)
    }
}

impl<'m> Instruction<'m> {
    pub fn location(self) -> Option<Location<'m>> {
        let raw = llvm!(self.module, LLVMInstructionGetDebugLoc(self.raw));
        (!raw.is_null()).then(|| Location::new(self.module, raw))
    }

    fn metadata_kind(self, name: &str) -> u32 {
        let (start, length) = (name.as_ptr().cast(), name.len() as u32);
        llvm!(
            self.module,
            LLVMGetMDKindIDInContext(self.module.context, start, length)
        )
    }

    fn metadata(self, name: &str) -> Option<Value<'m>> {
        let kind = self.metadata_kind(name);
        Value::optional(
            self.module,
            llvm!(self.module, LLVMGetMetadata(self.raw, kind)),
        )
    }

    pub fn has_metadata(self, name: &str) -> bool {
        self.metadata(name).is_some()
    }

    /// Attaches empty metadata of the kind `name`.
    pub fn mark(self, name: &str) {
        self.set_metadata(name, &[]);
    }

    fn set_metadata(self, name: &str, elements: &[Ref]) {
        let Self { module, raw } = self;
        let node = llvm!(
            module,
            LLVMMDNodeInContext2(module.context, elements.as_ptr(), elements.len())
        );
        let node = llvm!(module, LLVMMetadataAsValue(module.context, node));
        llvm!(module, LLVMSetMetadata(raw, self.metadata_kind(name), node));
    }

    /// Whether clang marked this as an access to an object's pointer to its virtual table.
    pub fn accesses_vptr(self) -> bool {
        // The type's name comes first in the old format of type-based alias tags, and third in the new.
        let base_type = self.metadata("tbaa").and_then(|tag| tag.element(0));
        let mut names = [0, 2]
            .into_iter()
            .filter_map(|index| base_type?.element(index));
        names.any(|name| name.text() == b"vtable pointer")
    }

    /// Says how often a conditional branch goes each way.
    pub fn set_weights(self, weights: [u32; 2]) {
        let module = self.module;
        let name = "branch_weights";
        let name = llvm!(
            module,
            LLVMMDStringInContext2(module.context, name.as_ptr().cast(), name.len())
        );
        let [taken, other] = weights.map(|weight| {
            let weight = module.integer(32).constant(weight.into());
            llvm!(module, LLVMValueAsMetadata(weight.raw))
        });
        self.set_metadata("prof", &[name, taken, other]);
    }
}
