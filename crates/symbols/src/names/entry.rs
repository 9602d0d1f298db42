//! A debugging information entry, with enough context to follow its references.

use alloc::{rc::Rc, string::String, vec::Vec};
use core::iter;

use gimli::{
    AttributeValue, DebugInfoOffset, DebuggingInformationEntry, DwAt, DwTag, Unit, UnitOffset,
};

use super::sections::{Bytes, Dwarf};

/// Corrupt references can form a circle.
pub const MAX_LINKS: usize = 64;

#[derive(Clone)]
pub struct Entry<'a> {
    pub dwarf: &'a Dwarf,
    pub unit: Rc<Unit<Bytes>>,
    raw: DebuggingInformationEntry<Bytes>,
}

impl<'a> Entry<'a> {
    pub fn new(dwarf: &'a Dwarf, unit: Rc<Unit<Bytes>>, offset: UnitOffset) -> Option<Self> {
        let raw = unit.entry(offset).ok()?;
        Some(Self { dwarf, unit, raw })
    }

    fn in_any_unit(dwarf: &'a Dwarf, offset: DebugInfoOffset) -> Option<Self> {
        let mut headers = dwarf.units();
        while let Some(header) = headers.next().ok()? {
            if let Some(offset) = offset.to_unit_offset(&header) {
                return Self::new(dwarf, Rc::new(dwarf.unit(header).ok()?), offset);
            }
        }
        None
    }

    pub fn tag(&self) -> DwTag {
        self.raw.tag()
    }

    pub fn value(&self, name: DwAt) -> Option<AttributeValue<Bytes>> {
        self.raw.attr_value(name)
    }

    pub fn number(&self, name: DwAt) -> Option<u64> {
        self.raw.attr(name)?.udata_value()
    }

    pub fn name(&self) -> Option<String> {
        self.string(self.value(gimli::DW_AT_name)?)
    }

    pub fn string(&self, value: AttributeValue<Bytes>) -> Option<String> {
        Some(
            self.dwarf
                .attr_string(&self.unit, value)
                .ok()?
                .to_string_lossy()
                .into_owned(),
        )
    }

    pub fn follow(&self, name: DwAt) -> Option<Self> {
        match self.value(name)? {
            AttributeValue::UnitRef(offset) => Self::new(self.dwarf, self.unit.clone(), offset),
            AttributeValue::DebugInfoRef(offset) => Self::in_any_unit(self.dwarf, offset),
            AttributeValue::DebugInfoRefSup(offset) => Self::in_any_unit(self.dwarf.sup()?, offset),
            _ => None,
        }
    }

    /// This entry, then those that it is an instance or a definition of.
    pub fn with_origins(&self) -> impl Iterator<Item = Self> + use<'a> {
        let origin = |entry: &Self| {
            entry
                .follow(gimli::DW_AT_abstract_origin)
                .or_else(|| entry.follow(gimli::DW_AT_specification))
        };
        iter::successors(Some(self.clone()), origin).take(MAX_LINKS)
    }

    pub fn children(&self) -> Vec<Self> {
        let mut found = Vec::new();
        if let Ok(mut tree) = self.unit.entries_tree(Some(self.raw.offset()))
            && let Ok(root) = tree.root()
        {
            let mut children = root.children();
            while let Ok(Some(child)) = children.next() {
                found.push(Self {
                    dwarf: self.dwarf,
                    unit: self.unit.clone(),
                    raw: child.entry().clone(),
                });
            }
        }
        found
    }

    /// The entries that enclose this one, outermost first, without the unit's own.
    fn ancestors(&self) -> Option<Vec<Self>> {
        let mut entries = self.unit.entries_raw(None).ok()?;
        let mut path = Vec::new();
        while entries.next_offset() < self.raw.offset() {
            let offset = entries.next_offset();
            match entries.read_abbreviation().ok()? {
                Some(shape) => {
                    path.extend(shape.has_children().then_some(offset));
                    entries.skip_attributes(shape.attributes()).ok()?;
                }
                None => drop(path.pop()),
            }
        }
        let enclosing = path.into_iter().skip(1).take(MAX_LINKS);
        enclosing
            .map(|offset| Self::new(self.dwarf, self.unit.clone(), offset))
            .collect()
    }

    /// The name with its namespaces, classes and enclosing function. GCC gives lambdas and
    /// functions of internal linkage no mangled name to take these from.
    pub fn qualified_name(&self) -> Option<String> {
        let own_name = |entry: &Self| entry.with_origins().find_map(|entry| entry.name());
        let name = own_name(self)?;
        let mut path: Vec<String> = Vec::new();
        for scope in self.with_origins().last()?.ancestors()? {
            let unnamed = match scope.tag() {
                gimli::DW_TAG_namespace => "(anonymous namespace)",
                gimli::DW_TAG_structure_type
                | gimli::DW_TAG_class_type
                | gimli::DW_TAG_union_type => {
                    if name.starts_with("operator()") {
                        "{lambda}"
                    } else {
                        "{unnamed type}"
                    }
                }
                gimli::DW_TAG_subprogram => "{unnamed function}",
                _ => continue,
            };
            path.push(own_name(&scope).unwrap_or_else(|| unnamed.into()));
        }
        path.push(name);
        Some(path.join("::"))
    }
}
