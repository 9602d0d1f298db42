//! The functions and lines at a code address, from debug info.

use alloc::{rc::Rc, string::String, vec::Vec};

use addr2line::{Context, LookupContinuation, LookupResult};
use deadheat_findings::{Frame, Location};
use gimli::{Unit, UnitOffset};

use super::demangle::{add_spellings, demangle};
use super::entry::Entry;
use super::paths;
use super::sections::{Bytes, Dwarf, Sections};

pub struct Functions(Context<Bytes>);

impl Functions {
    pub fn new(sections: &Sections) -> Option<Self> {
        Context::from_arc_dwarf(sections.main.clone())
            .ok()
            .map(Self)
    }

    /// Innermost first, with only the function and location set. `symbol` is the demangled ELF symbol there.
    pub fn frames(&self, sections: &Sections, address: u64, symbol: Option<&str>) -> Vec<Frame> {
        let mut found = Vec::new();
        if let Ok(mut frames) = complete(sections, self.0.find_frames(address)) {
            while let Ok(Some(frame)) = frames.next() {
                found.push(frame);
            }
        }
        if found.is_empty() {
            // The line table may be whole though the entries are not.
            let location = self
                .0
                .find_location(address)
                .ok()
                .flatten()
                .and_then(location);
            return Vec::from([Frame {
                location,
                ..Frame::default()
            }]);
        }
        let outermost = found.len() - 1;
        let frames = found.into_iter().enumerate().map(|(index, frame)| {
            let raw = frame.function.as_ref().map(|function| function.name);
            let function = frame.function.map(|function| {
                let name = function.name.to_string_lossy();
                let symbol = symbol.filter(|_| index == outermost);
                demangle(&name)
                    .or_else(|| symbol.map(String::from))
                    .or_else(|| {
                        self.qualified_name(
                            sections,
                            address,
                            function.language,
                            frame.dw_die_offset?,
                        )
                    })
                    .unwrap_or_else(|| name.into_owned())
            });
            let mut named = Frame {
                function,
                location: frame.location.and_then(location),
                ..Frame::default()
            };
            if let Some(raw) = raw {
                add_spellings(&mut named, &raw.to_string_lossy());
            }
            named
        });
        frames.collect()
    }

    /// The unit that describes the code at `address`.
    pub fn unit(&self, sections: &Sections, address: u64) -> Option<(&Dwarf, Rc<Unit<Bytes>>)> {
        let found = complete(sections, self.0.find_dwarf_and_unit(address))?;
        let unit = found.dwarf.unit(found.unit.header).ok()?;
        Some((found.dwarf, Rc::new(unit)))
    }

    fn qualified_name(
        &self,
        sections: &Sections,
        address: u64,
        language: Option<gimli::DwLang>,
        entry: UnitOffset,
    ) -> Option<String> {
        // C has no scopes to find, and finding them reads the whole unit.
        if matches!(
            language?,
            gimli::DW_LANG_C
                | gimli::DW_LANG_C89
                | gimli::DW_LANG_C99
                | gimli::DW_LANG_C11
                | gimli::DW_LANG_C17
        ) {
            return None;
        }
        let (dwarf, unit) = self.unit(sections, address)?;
        Entry::new(dwarf, unit, entry)?.qualified_name()
    }
}

/// Gives a lookup the split units that it asks for.
fn complete<L: LookupContinuation<Buf = Bytes>>(
    sections: &Sections,
    mut lookup: LookupResult<L>,
) -> L::Output {
    loop {
        match lookup {
            LookupResult::Output(output) => return output,
            LookupResult::Load { load, continuation } => {
                lookup = continuation.resume(sections.split_unit(&load))
            }
        }
    }
}

fn location(found: addr2line::Location<'_>) -> Option<Location> {
    Some(Location {
        file: paths::tidy(found.file?),
        line: found.line.filter(|&line| line != 0),
        column: found.column.filter(|&column| column != 0),
    })
}
