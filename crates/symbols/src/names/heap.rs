//! Names the field at an offset in a heap block.
//!
//! Nothing records a block's type. So a type is believed only if three things agree: the block is
//! one or an array of it, it has a field at the offset, and an access's line names that field.

use alloc::collections::BTreeSet;
use alloc::{format, rc::Rc, string::String, vec::Vec};

use deadheat_findings::{Access, HeapBlock, Variable};
use gimli::{AttributeValue, Unit, UnitOffset};

use super::entry::{Entry, MAX_LINKS};
use super::members::{enter_array, enter_record, is_reserved, underlying};
use super::sections::{Bytes, Dwarf};

/// These put counts before the object: 16 bytes of them, or 24 in libc++.
const SHARERS: [&str; 4] = ["make_shared", "allocate_shared", "sync::Arc<", "rc::Rc<"];
const SHARED_HEADERS: [u64; 2] = [16, 24];

/// Rust's wrappers, whose fields nobody writes.
const TRANSPARENT_TYPES: [&str; 5] = [
    "ArcInner<",
    "RcInner<",
    "UnsafeCell<",
    "SyncUnsafeCell<",
    "Cell<",
];

pub struct Clues<'a> {
    size: u64,
    offset: u64,
    is_shared: bool,
    /// The names in the lines of the accesses.
    words: BTreeSet<&'a str>,
}

/// One way to read the block.
struct Reading {
    /// In an array of its type.
    index: Option<u64>,
    steps: Vec<Step>,
}

struct Step {
    owner: String,
    /// Such as `.slots[3]`.
    path: String,
    is_named_in_line: bool,
}

impl<'a> Clues<'a> {
    pub fn new(block: &HeapBlock, address: u64, accesses: &'a [Access]) -> Option<Self> {
        let frames = accesses.iter().filter_map(|access| access.stack.focused());
        let lines = frames.filter_map(|frame| frame.source.as_ref());
        let is_gap = |c: char| !c.is_alphanumeric() && c != '_';
        let words: BTreeSet<_> = lines.flat_map(|line| line.text.split(is_gap)).collect();
        let mut callers = block.stack.frames.iter().flat_map(|frame| &frame.function);
        (!words.is_empty()).then_some(Self {
            size: block.size,
            offset: address.checked_sub(block.start.0)?,
            is_shared: callers.any(|name| SHARERS.iter().any(|it| name.contains(it))),
            words,
        })
    }

    /// Such as `Bank.accounts[2].balance`, or `Account[2].balance` in an array. Of readings that
    /// are equally good, only the innermost field is given, and only if they agree on it.
    pub fn member(&self, dwarf: &Dwarf, unit: &Rc<Unit<Bytes>>) -> Option<String> {
        let types = self.fitting_types(unit)?.into_iter();
        let types =
            types.filter_map(|(at, size)| Some((Entry::new(dwarf, unit.clone(), at)?, size)));
        let mut readings: Vec<_> = types.filter_map(|(it, size)| self.read(it, size)).collect();
        let best = readings
            .iter()
            .map(Reading::support)
            .max()
            .filter(|&it| it > 0)?;
        readings.retain(|reading| reading.support() == best);
        let agreed = |name: fn(&Reading) -> Option<String>| {
            let first = name(readings.first()?)?;
            (readings.iter().all(|it| name(it).as_ref() == Some(&first))).then_some(first)
        };
        agreed(Reading::whole).or_else(|| agreed(Reading::innermost))
    }

    /// Where the first object of this size would start.
    fn start(&self, size: u64) -> Option<u64> {
        let header = self.size.checked_sub(size.checked_next_multiple_of(8)?);
        let header = header.filter(|it| self.is_shared && SHARED_HEADERS.contains(it));
        header.or((self.size.checked_rem(size)? == 0).then_some(0))
    }

    /// The records whose size fits, and the typedefs of them, each with that size.
    fn fitting_types(&self, unit: &Unit<Bytes>) -> Option<Vec<(UnitOffset, u64)>> {
        let (mut records, mut typedefs) = (Vec::new(), Vec::new());
        let mut entries = unit.entries_raw(None).ok()?;
        while !entries.is_empty() {
            let at = entries.next_offset();
            let Some(shape) = entries.read_abbreviation().ok()? else {
                continue;
            };
            let is_typedef = shape.tag() == gimli::DW_TAG_typedef;
            if !is_typedef && !is_record(shape.tag()) {
                entries.skip_attributes(shape.attributes()).ok()?;
                continue;
            }
            for &specification in shape.attributes() {
                let attribute = entries.read_attribute(specification).ok()?;
                match (attribute.name(), attribute.value()) {
                    (gimli::DW_AT_type, AttributeValue::UnitRef(target)) if is_typedef => {
                        typedefs.push((at, target));
                    }
                    (gimli::DW_AT_byte_size, size) if shape.has_children() => {
                        let size = size.udata_value().filter(|&it| self.start(it).is_some());
                        records.extend(size.map(|size| (at, size)));
                    }
                    _ => {}
                }
            }
        }
        let aliases = typedefs.into_iter().filter_map(|(at, target)| {
            let index = records.binary_search_by_key(&target, |&(at, _)| at).ok()?;
            Some((at, records[index].1))
        });
        Some([Vec::from_iter(aliases), records].concat())
    }

    fn read(&self, root: Entry<'_>, size: u64) -> Option<Reading> {
        let name = type_name(&root).filter(|name| !is_reserved(name))?;
        let start = self.start(size)?;
        let offset = self.offset.checked_sub(start)?;
        let index = (start == 0 && size < self.size).then_some(offset / size);
        // A wrapper of a scalar would fit any block.
        if index.is_some() && is_transparent(&name) {
            return None;
        }
        let (mut steps, mut next) = (Vec::<Step>::new(), Some((root, offset % size)));
        for _ in 0..MAX_LINKS {
            let Some((outer, offset)) = next.take() else {
                break;
            };
            let Some(inner) = underlying(outer.clone()) else {
                break;
            };
            if let (gimli::DW_TAG_array_type, Some(step)) = (inner.tag(), steps.last_mut()) {
                next = enter_array(&mut step.path, &inner, offset);
            } else if is_record(inner.tag()) {
                let mut part = Variable::default();
                next = enter_record(&mut part, &inner, offset);
                let owner = type_name(&outer).unwrap_or_default();
                if let Some(field) = part.member.get(1..).filter(|_| !is_transparent(&owner)) {
                    steps.push(Step {
                        owner,
                        is_named_in_line: self.words.contains(field),
                        path: part.member,
                    });
                }
            }
        }
        Some(Reading { index, steps })
    }
}

impl Reading {
    fn support(&self) -> usize {
        self.steps.iter().filter(|it| it.is_named_in_line).count()
    }

    fn whole(&self) -> Option<String> {
        let owner = self
            .steps
            .first()
            .map(|it| &it.owner)
            .filter(|it| !it.is_empty())?;
        let index = self.index.map(|it| format!("[{it}]")).unwrap_or_default();
        let path: String = self.steps.iter().map(|it| it.path.as_str()).collect();
        Some(format!("{owner}{index}{path}"))
    }

    fn innermost(&self) -> Option<String> {
        let step = self.steps.last().filter(|it| !it.owner.is_empty())?;
        Some(format!("{}{}", step.owner, step.path))
    }
}

fn is_record(tag: gimli::DwTag) -> bool {
    matches!(tag, gimli::DW_TAG_structure_type | gimli::DW_TAG_class_type)
}

fn is_transparent(name: &str) -> bool {
    TRANSPARENT_TYPES
        .iter()
        .any(|start| name.starts_with(start))
}

/// The record's own name, or else that of its typedef.
fn type_name(entry: &Entry<'_>) -> Option<String> {
    underlying(entry.clone())?.name().or_else(|| entry.name())
}
