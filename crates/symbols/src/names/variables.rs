//! Finds a variable's debug info by its address. DWARF has no index for that, so we build one as far as needed.

use alloc::collections::BTreeMap;
use alloc::{rc::Rc, string::String, sync::Arc};

use addr2line::SplitDwarfLoad;
use deadheat_findings::{Location, Variable};
use gimli::{
    AttributeValue, DebugInfoUnitHeadersIter, Expression, Operation, Unit, UnitHeader, UnitOffset,
};

use super::entry::Entry;
use super::sections::{self, Bytes, Dwarf, Sections};
use super::symbol_table::Place;
use super::{members, paths};

pub struct Variables {
    unread: DebugInfoUnitHeadersIter<Bytes>,
    found: BTreeMap<Place, Definition>,
}

#[derive(Clone, Copy)]
struct Definition {
    unit: UnitHeader<Bytes>,
    entry: UnitOffset,
    /// An optimiser may split a variable. This is where in it the piece belongs.
    piece_offset: u64,
}

/// A unit's entries, and the unit in the main file, which has its file names. They differ for a split unit.
struct OpenUnit {
    dwarf: Arc<Dwarf>,
    unit: Rc<Unit<Bytes>>,
    skeleton: Option<Unit<Bytes>>,
}

impl Variables {
    pub fn new(sections: &Sections) -> Self {
        Self {
            unread: sections.main.units(),
            found: BTreeMap::new(),
        }
    }

    /// Adds what the debug info knows to `variable`, whose symbol starts at `start`. Returns its name in the source.
    pub fn describe(
        &mut self,
        sections: &Sections,
        start: Place,
        variable: &mut Variable,
    ) -> Option<String> {
        while !self.found.contains_key(&start) {
            let header = self.unread.next().ok()??;
            // A damaged unit spoils only itself.
            let _ = self.read_unit(sections, header);
        }
        let definition = self.found[&self.member_of_block(start, variable)];
        let open = OpenUnit::new(sections, definition.unit)?;
        let entry = Entry::new(&open.dwarf, open.unit.clone(), definition.entry)?;
        variable.offset = variable.offset.wrapping_add(definition.piece_offset);
        variable.declared = open.declaration(sections, &entry);
        if let Some(declared_type) = entry
            .with_origins()
            .find_map(|entry| entry.follow(gimli::DW_AT_type))
        {
            members::describe(variable, declared_type);
        }
        entry.with_origins().find_map(|entry| entry.name())
    }

    /// One symbol covers all the variables of a Fortran common block. Narrows `variable` to one.
    fn member_of_block(&self, start: Place, variable: &mut Variable) -> Place {
        let (Place::Static(base) | Place::ThreadLocal(base)) = start;
        let at = |offset: u64| match start {
            Place::Static(_) => Place::Static(base.saturating_add(offset)),
            Place::ThreadLocal(_) => Place::ThreadLocal(base.saturating_add(offset)),
        };
        let members = self.found.range(start..at(variable.size));
        let (mut first, mut end) = (0, variable.size);
        for (&(Place::Static(place) | Place::ThreadLocal(place)), _) in members {
            match place - base {
                offset if offset <= variable.offset => first = offset,
                offset => end = end.min(offset),
            }
        }
        (variable.offset, variable.size) = (variable.offset - first, end - first);
        at(first)
    }

    fn read_unit(&mut self, sections: &Sections, header: UnitHeader<Bytes>) -> Option<()> {
        let open = OpenUnit::new(sections, header)?;
        let mut entries = open.unit.entries_raw(None).ok()?;
        while !entries.is_empty() {
            let entry = entries.next_offset();
            let Some(shape) = entries.read_abbreviation().ok()? else {
                continue;
            };
            if shape.tag() != gimli::DW_TAG_variable {
                entries.skip_attributes(shape.attributes()).ok()?;
                continue;
            }
            for &specification in shape.attributes() {
                let attribute = entries.read_attribute(specification).ok()?;
                if attribute.name() == gimli::DW_AT_location
                    && let Some(expression) = attribute.exprloc_value()
                {
                    let _ = open.each_piece(expression, |place, piece_offset| {
                        self.found.entry(place).or_insert(Definition {
                            unit: header,
                            entry,
                            piece_offset,
                        });
                    });
                }
            }
        }
        Some(())
    }
}

impl OpenUnit {
    fn new(sections: &Sections, header: UnitHeader<Bytes>) -> Option<Self> {
        let main = sections.main.clone();
        let unit = main.unit(header).ok()?;
        let Some(dwo_id) = unit.dwo_id else {
            return Some(Self {
                dwarf: main,
                unit: Rc::new(unit),
                skeleton: None,
            });
        };
        let path = main.attr_string(&unit, unit.dwo_name().ok()??).ok();
        let dwarf = sections.split_unit(&SplitDwarfLoad {
            dwo_id,
            comp_dir: unit.comp_dir,
            path,
            parent: main,
        })?;
        let mut split = sections::split_root(&dwarf, dwo_id)?;
        split.copy_relocated_attributes(&unit);
        Some(Self {
            dwarf,
            unit: Rc::new(split),
            skeleton: Some(unit),
        })
    }

    /// Calls `found` with each fixed place that a location names, and the offset in the variable that is kept there.
    fn each_piece(
        &self,
        location: Expression<Bytes>,
        mut found: impl FnMut(Place, u64),
    ) -> gimli::Result<()> {
        let mut operations = location.operations(self.unit.encoding());
        let (mut place, mut constant, mut offset) = (None, 0, 0u64);
        while let Some(operation) = operations.next()? {
            match operation {
                Operation::Address { address } => place = Some(Place::Static(address)),
                Operation::AddressIndex { index } => {
                    place = Some(Place::Static(self.dwarf.address(&self.unit, index)?))
                }
                Operation::UnsignedConstant { value } => constant = value,
                Operation::ConstantIndex { index } => {
                    constant = self.dwarf.address(&self.unit, index)?
                }
                Operation::TLS => place = Some(Place::ThreadLocal(constant)),
                // The address is then the variable's value, not its place.
                Operation::StackValue => place = None,
                Operation::Piece { size_in_bits, .. } => {
                    place
                        .take()
                        .into_iter()
                        .for_each(|place| found(place, offset));
                    offset = offset.wrapping_add(size_in_bits / 8);
                }
                _ => {}
            }
        }
        place.into_iter().for_each(|place| found(place, offset));
        Ok(())
    }

    fn declaration(&self, sections: &Sections, variable: &Entry<'_>) -> Option<Location> {
        let line = variable
            .with_origins()
            .find_map(|entry| entry.number(gimli::DW_AT_decl_line))?;
        let (entry, index) = variable.with_origins().find_map(|entry| {
            match entry.value(gimli::DW_AT_decl_file)? {
                AttributeValue::FileIndex(index) => Some((entry, index)),
                _ => None,
            }
        })?;
        let unit = match &self.skeleton {
            Some(skeleton) => skeleton.unit_ref(&sections.main),
            None => entry.unit.unit_ref(entry.dwarf),
        };
        let files = unit.line_program.as_ref()?.header();
        let file = files.file(index)?;
        // Folder 0 is the unit's own.
        let folder = file
            .directory(files)
            .filter(|_| file.directory_index() != 0);
        let mut path = unit
            .comp_dir
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        for part in folder.into_iter().chain([file.path_name()]) {
            path = paths::join(&path, &unit.attr_string(part).ok()?.to_string_lossy());
        }
        Some(Location {
            file: paths::tidy(&path),
            line: line.try_into().ok(),
            column: None,
        })
    }
}
