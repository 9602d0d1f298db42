//! Names the field or array element at an offset in a variable.

use alloc::{format, string::String, vec::Vec};
use core::ops::Range;

use deadheat_findings::Variable;

use super::entry::{Entry, MAX_LINKS};

/// `std::array`'s only member, in libstdc++ and libc++. Users index the object itself.
const TRANSPARENT_MEMBERS: &[&str] = &["_M_elems", "__elems_"];

/// Fills in `member` and `bit_fields` for the byte at the variable's `offset`.
pub fn describe(variable: &mut Variable, declared_type: Entry<'_>) {
    // The symbol is smaller than the type if the optimiser has split or narrowed the variable.
    variable.size = variable
        .size
        .max(size_of(declared_type.clone()).unwrap_or(0));
    let mut next = Some((declared_type, variable.offset));
    for _ in 0..MAX_LINKS {
        let Some((outer, offset)) = next else { return };
        next = underlying(outer).and_then(|outer| match outer.tag() {
            gimli::DW_TAG_array_type => enter_array(&mut variable.member, &outer, offset),
            gimli::DW_TAG_structure_type | gimli::DW_TAG_class_type => {
                enter_record(variable, &outer, offset)
            }
            // Which member of a union is meant, nothing tells.
            _ => None,
        });
    }
}

pub fn underlying(mut entry: Entry<'_>) -> Option<Entry<'_>> {
    for _ in 0..MAX_LINKS {
        match entry.tag() {
            gimli::DW_TAG_typedef
            | gimli::DW_TAG_const_type
            | gimli::DW_TAG_volatile_type
            | gimli::DW_TAG_atomic_type
            | gimli::DW_TAG_restrict_type => {
                entry = entry.follow(gimli::DW_AT_type)?;
            }
            _ => return Some(entry),
        }
    }
    None
}

fn size_of(mut entry: Entry<'_>) -> Option<u64> {
    let mut count = 1u64;
    for _ in 0..MAX_LINKS {
        entry = underlying(entry)?;
        if let Some(size) = entry.number(gimli::DW_AT_byte_size) {
            return size.checked_mul(count);
        }
        match entry.tag() {
            gimli::DW_TAG_array_type => {
                count = dimensions(&entry)
                    .into_iter()
                    .try_fold(count, |count, length| count.checked_mul(length?))?;
                entry = entry.follow(gimli::DW_AT_type)?;
            }
            gimli::DW_TAG_pointer_type
            | gimli::DW_TAG_reference_type
            | gimli::DW_TAG_rvalue_reference_type => {
                return count.checked_mul(entry.unit.encoding().address_size.into());
            }
            _ => return None,
        }
    }
    None
}

fn dimensions(array: &Entry<'_>) -> Vec<Option<u64>> {
    let length = |range: &Entry<'_>| {
        range
            .number(gimli::DW_AT_count)
            .or_else(|| range.number(gimli::DW_AT_upper_bound)?.checked_add(1))
    };
    array.children().iter().map(length).collect()
}

pub fn enter_array<'a>(
    path: &mut String,
    array: &Entry<'a>,
    offset: u64,
) -> Option<(Entry<'a>, u64)> {
    let element = array.follow(gimli::DW_AT_type)?;
    let size = size_of(element.clone())?;
    let mut index = offset.checked_div(size)?;
    let mut subscripts = String::new();
    for &length in dimensions(array).iter().skip(1).rev() {
        subscripts = format!("[{}]{subscripts}", index.checked_rem(length?)?);
        index /= length?;
    }
    path.push_str(&format!("[{index}]{subscripts}"));
    Some((element, offset % size))
}

pub fn enter_record<'a>(
    variable: &mut Variable,
    record: &Entry<'a>,
    offset: u64,
) -> Option<(Entry<'a>, u64)> {
    let mut members = record.children();
    members.retain(|child| {
        matches!(
            child.tag(),
            gimli::DW_TAG_member | gimli::DW_TAG_inheritance
        )
    });
    // Adjacent bit fields are one memory location, as C and C++ define it.
    for run in
        members.chunk_by(|a, b| bytes_of_bit_field(a).is_some() && bytes_of_bit_field(b).is_some())
    {
        if run
            .iter()
            .filter_map(bytes_of_bit_field)
            .any(|bytes| bytes.contains(&offset))
        {
            variable.bit_fields = run.iter().filter_map(Entry::name).collect();
            return None;
        }
    }
    // From the end, since an empty base shares its address with the first member.
    let (member, inner, offset) = members.iter().rev().find_map(|member| {
        let offset = offset.checked_sub(member.number(gimli::DW_AT_data_member_location)?)?;
        let inner = member.follow(gimli::DW_AT_type)?;
        let covers = bytes_of_bit_field(member).is_none()
            && size_of(inner.clone()).is_none_or(|size| offset < size);
        covers.then_some((member, inner, offset))
    })?;
    match member
        .name()
        .filter(|name| !TRANSPARENT_MEMBERS.contains(&name.as_str()))
    {
        Some(name) if is_reserved(&name) => return None,
        Some(name) => variable.member.push_str(&format!(".{name}")),
        None => {}
    }
    Some((inner, offset))
}

/// The insides of a mutex or a container mean nothing to its user.
pub fn is_reserved(name: &str) -> bool {
    name.starts_with("_vptr") || matches!(name.as_bytes(), [b'_', b'_' | b'A'..=b'Z', ..])
}

fn bytes_of_bit_field(member: &Entry<'_>) -> Option<Range<u64>> {
    let bits = member.number(gimli::DW_AT_bit_size)?;
    let start = member.number(gimli::DW_AT_data_bit_offset).or_else(|| {
        // Before DWARF 5, compilers count from the most significant bit of the storage unit.
        let unit_start = member.number(gimli::DW_AT_data_member_location)?;
        let unit_end = unit_start
            .checked_add(member.number(gimli::DW_AT_byte_size)?)?
            .checked_mul(8)?;
        unit_end
            .checked_sub(member.number(gimli::DW_AT_bit_offset)?)?
            .checked_sub(bits)
    })?;
    Some(start / 8..start.checked_add(bits)?.div_ceil(8))
}
