//! A module, with the LLVM context that owns it.

use std::{
    borrow::Cow,
    cell::RefCell,
    ffi::{CStr, c_char},
    ptr::null_mut,
};

use super::api::{Api, Llvm, Ref};
use crate::error::Error;

/// One parsed module. All handles borrow it.
pub struct Module<'l> {
    llvm: &'l Llvm,
    pub(super) context: Ref,
    pub(super) raw: Ref,
    pub(super) builder: Ref,
    /// Whether the context, and the module with it, is ours to free.
    owned: bool,
    /// Instructions that are in no block, to be freed once no handle can name them.
    pub(super) removed: RefCell<Vec<Ref>>,
}

/// LLVM's own handler would end the process at an error.
extern "C" fn ignore_diagnostic(_diagnostic: Ref, _state: Ref) {}

impl<'l> Module<'l> {
    /// Reads bitcode, or IR as text.
    pub fn parse(llvm: &'l Llvm, bytes: &[u8]) -> Result<Self, Error> {
        let mut module = Self {
            llvm,
            context: null_mut(),
            raw: null_mut(),
            builder: null_mut(),
            owned: true,
            removed: RefCell::default(),
        };
        let context = llvm!(module, LLVMContextCreate());
        module.context = context;
        module.builder = llvm!(module, LLVMCreateBuilderInContext(context));
        llvm!(
            module,
            LLVMContextSetDiagnosticHandler(context, ignore_diagnostic, null_mut())
        );
        module.raw = module.read(bytes)?;
        Ok(module)
    }

    /// Adds all that `bitcode` defines.
    pub fn link(&mut self, bitcode: &[u8]) -> Result<(), Error> {
        let other = self.read(bitcode)?;
        match llvm!(self, LLVMLinkModules2(self.raw, other)) {
            0 => Ok(()),
            _ => Err(Error::Internal("two modules cannot be joined".into())),
        }
    }

    /// A new module in this one's context.
    fn read(&self, bytes: &[u8]) -> Result<Ref, Error> {
        let (start, name) = (bytes.as_ptr().cast(), c"input".as_ptr());
        let buffer = llvm!(
            self,
            LLVMCreateMemoryBufferWithMemoryRangeCopy(start, bytes.len(), name)
        );
        let (mut raw, mut message) = (null_mut(), null_mut());
        let failed = llvm!(
            self,
            LLVMParseIRInContext(self.context, buffer, &mut raw, &mut message)
        );
        if failed != 0 {
            let message = self.take_message(message);
            return Err(Error::Bitcode {
                major: self.llvm.major_version(),
                reason: message.lines().next().unwrap_or_default().to_owned(),
            });
        }
        Ok(raw)
    }

    /// Takes charge of a compiler's own module for a while.
    ///
    /// # Safety
    /// `raw` must be a live module of this `llvm`, whose context nothing else uses meanwhile.
    pub unsafe fn borrow(llvm: &'l Llvm, raw: Ref) -> Self {
        let (context, builder, removed) = (null_mut(), null_mut(), RefCell::default());
        let mut module = Self {
            llvm,
            context,
            raw,
            builder,
            owned: false,
            removed,
        };
        module.context = llvm!(module, LLVMGetModuleContext(raw));
        module.builder = llvm!(module, LLVMCreateBuilderInContext(module.context));
        module
    }

    /// Clang does not verify what it compiles, so a fault here would become wrong code.
    pub fn verify(&mut self) -> Result<(), Error> {
        const RETURN_STATUS: i32 = 2;
        self.free_removed();
        let mut message = null_mut();
        let broken = llvm!(
            self,
            LLVMVerifyModule(self.raw, RETURN_STATUS, &mut message)
        );
        let message = self.take_message(message);
        if broken != 0 {
            return Err(Error::Internal(
                message.lines().take(8).collect::<Vec<_>>().join("\n"),
            ));
        }
        Ok(())
    }

    pub fn into_bitcode(mut self) -> Vec<u8> {
        self.free_removed();
        let buffer = llvm!(self, LLVMWriteBitcodeToMemoryBuffer(self.raw));
        let start = llvm!(self, LLVMGetBufferStart(buffer));
        let bitcode = self
            .bytes(start, llvm!(self, LLVMGetBufferSize(buffer)))
            .to_vec();
        llvm!(self, LLVMDisposeMemoryBuffer(buffer));
        bitcode
    }

    /// Runs some of LLVM's own passes, given as to `opt -passes`.
    pub fn run_passes(&mut self, pipeline: &CStr) -> Result<(), Error> {
        self.free_removed();
        let options = llvm!(self, LLVMCreatePassBuilderOptions());
        let error = llvm!(
            self,
            LLVMRunPasses(self.raw, pipeline.as_ptr(), null_mut(), options)
        );
        llvm!(self, LLVMDisposePassBuilderOptions(options));
        if error.is_null() {
            return Ok(());
        }
        let message = llvm!(self, LLVMGetErrorMessage(error));
        let text = copy_text(message);
        llvm!(self, LLVMDisposeErrorMessage(message));
        Err(Error::Internal(text))
    }

    pub fn target(&self) -> String {
        copy_text(llvm!(self, LLVMGetTarget(self.raw)))
    }

    pub fn source_name(&self) -> Cow<'_, str> {
        let mut length = 0;
        let start = llvm!(self, LLVMGetSourceFileName(self.raw, &mut length));
        String::from_utf8_lossy(self.bytes(start, length))
    }

    pub(super) fn api(&self) -> &Api {
        &self.llvm.api
    }

    pub(super) fn data_layout(&self) -> Ref {
        llvm!(self, LLVMGetModuleDataLayout(self.raw))
    }

    /// Views text that the module owns.
    pub(super) fn bytes(&self, start: *const c_char, length: usize) -> &[u8] {
        if length == 0 {
            return &[];
        }
        // SAFETY: LLVM gave both, and nothing here renames or frees while the module is borrowed.
        unsafe { std::slice::from_raw_parts(start.cast(), length) }
    }

    pub(super) fn take_message(&self, message: *mut c_char) -> String {
        let text = copy_text(message);
        llvm!(self, LLVMDisposeMessage(message));
        text
    }

    fn free_removed(&mut self) {
        let removed = self.removed.take();
        for &instruction in &removed {
            let placeholder = llvm!(self, LLVMGetUndef((self.api().LLVMTypeOf)(instruction)));
            llvm!(self, LLVMReplaceAllUsesWith(instruction, placeholder));
        }
        for instruction in removed {
            llvm!(self, LLVMDeleteInstruction(instruction));
        }
    }
}

impl Drop for Module<'_> {
    fn drop(&mut self) {
        self.free_removed();
        llvm!(self, LLVMDisposeBuilder(self.builder));
        if self.owned {
            llvm!(self, LLVMContextDispose(self.context));
        }
    }
}

fn copy_text(text: *const c_char) -> String {
    if text.is_null() {
        return String::new();
    }
    // SAFETY: LLVM's messages end with a zero byte.
    unsafe { CStr::from_ptr(text) }
        .to_string_lossy()
        .into_owned()
}
