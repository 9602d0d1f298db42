//! Attributes of functions and calls.

use super::{
    api::Ref,
    context::Module,
    handles::{Function, Instruction, Type},
};

/// What an attribute belongs to.
#[derive(Clone, Copy)]
pub enum Place {
    Function,
    Parameter(usize),
}

impl Place {
    fn index(self) -> u32 {
        match self {
            Self::Function => u32::MAX,
            Self::Parameter(position) => position as u32 + 1,
        }
    }
}

impl Module<'_> {
    /// Zero, which nothing has, if this LLVM does not know the name.
    fn attribute_kind(&self, name: &str) -> u32 {
        llvm!(
            self,
            LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len())
        )
    }

    fn alignment_in(&self, attribute: Ref) -> u64 {
        if attribute.is_null() {
            return 1;
        }
        llvm!(self, LLVMGetEnumAttributeValue(attribute))
    }

    fn attribute(&self, name: &str, value: u64) -> Ref {
        let kind = self.attribute_kind(name);
        assert_ne!(kind, 0, "LLVM has no attribute {name}");
        llvm!(self, LLVMCreateEnumAttribute(self.context, kind, value))
    }
}

impl Function<'_> {
    fn find(self, place: Place, name: &str) -> Ref {
        let kind = self.module.attribute_kind(name);
        llvm!(
            self.module,
            LLVMGetEnumAttributeAtIndex(self.raw, place.index(), kind)
        )
    }

    pub fn has(self, place: Place, name: &str) -> bool {
        !self.find(place, name).is_null()
    }

    /// Whether the function is declared to touch no memory at all.
    pub fn touches_no_memory(self) -> bool {
        let memory = self.find(Place::Function, "memory");
        !memory.is_null() && llvm!(self.module, LLVMGetEnumAttributeValue(memory)) == 0
    }

    /// The alignment that is promised for a pointer parameter.
    pub fn parameter_alignment(self, position: usize) -> u64 {
        self.module
            .alignment_in(self.find(Place::Parameter(position), "align"))
    }

    pub fn add_attribute(self, name: &str, value: u64) {
        let attribute = self.module.attribute(name, value);
        llvm!(
            self.module,
            LLVMAddAttributeAtIndex(self.raw, Place::Function.index(), attribute)
        );
    }

    pub fn remove_attribute(self, name: &str) {
        let (index, kind) = (Place::Function.index(), self.module.attribute_kind(name));
        llvm!(
            self.module,
            LLVMRemoveEnumAttributeAtIndex(self.raw, index, kind)
        );
    }

    pub fn has_option(self, key: &str) -> bool {
        let (index, start, length) = (
            Place::Function.index(),
            key.as_ptr().cast(),
            key.len() as u32,
        );
        !llvm!(
            self.module,
            LLVMGetStringAttributeAtIndex(self.raw, index, start, length)
        )
        .is_null()
    }

    /// Sets a string attribute.
    pub fn set_option(self, key: &str, value: &str) {
        let Self { module, raw } = self;
        let attribute = llvm!(
            module,
            LLVMCreateStringAttribute(
                module.context,
                key.as_ptr().cast(),
                key.len() as u32,
                value.as_ptr().cast(),
                value.len() as u32,
            )
        );
        llvm!(
            module,
            LLVMAddAttributeAtIndex(raw, Place::Function.index(), attribute)
        );
    }
}

impl<'m> Instruction<'m> {
    fn find(self, place: Place, name: &str) -> Ref {
        assert!(self.is_call());
        let kind = self.module.attribute_kind(name);
        llvm!(
            self.module,
            LLVMGetCallSiteEnumAttribute(self.raw, place.index(), kind)
        )
    }

    /// Whether this call, or the function that it calls, has an attribute.
    pub fn has(self, place: Place, name: &str) -> bool {
        !self.find(place, name).is_null()
            || self.callee().is_some_and(|callee| callee.has(place, name))
    }

    /// The type that this call copies for an argument that is passed `byval`.
    pub fn copied_type(self, position: usize) -> Option<Type<'m>> {
        let attribute = self.find(Place::Parameter(position), "byval");
        let module = self.module;
        (!attribute.is_null() && llvm!(module, LLVMIsTypeAttribute(attribute)) != 0)
            .then(|| Type::new(module, llvm!(module, LLVMGetTypeAttributeValue(attribute))))
    }

    /// The alignment that this call promises for a pointer argument.
    pub fn argument_alignment(self, position: usize) -> u64 {
        self.module
            .alignment_in(self.find(Place::Parameter(position), "align"))
    }

    pub fn add_attribute(self, place: Place, name: &str) {
        self.attach(place, self.module.attribute(name, 0));
    }

    pub(super) fn set_element_type(self, position: usize, element: Type<'m>) {
        let module = self.module;
        let kind = module.attribute_kind("elementtype");
        let attribute = llvm!(
            module,
            LLVMCreateTypeAttribute(module.context, kind, element.raw)
        );
        self.attach(Place::Parameter(position), attribute);
    }

    fn attach(self, place: Place, attribute: Ref) {
        assert!(self.is_call());
        llvm!(
            self.module,
            LLVMAddCallSiteAttribute(self.raw, place.index(), attribute)
        );
    }
}
