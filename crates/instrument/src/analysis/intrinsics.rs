//! The memory that vector and x86 intrinsics touch.

use deadheat_layout::Direction::{self, Read, Write};

use super::operation::{Access, Addresses, Lanes, Operation};
use crate::ir::{Instruction, Shape, Type, Value};

/// The operations of a call to the intrinsic `llvm.<name>`.
pub fn operations<'m>(call: Instruction<'m>, name: &str) -> Vec<Operation<'m>> {
    if let Some(name) = name.strip_prefix("masked.") {
        return generic_lanes(call, name)
            .map(Operation::Masked)
            .into_iter()
            .collect();
    }
    let Some(name) = name.strip_prefix("x86.") else {
        return Vec::new();
    };
    match x86_lanes(call, name) {
        Some(lanes) => vec![Operation::Masked(lanes)],
        None => x86_plain(call, name)
            .into_iter()
            .map(Operation::Plain)
            .collect(),
    }
}

fn lanes<'m>(
    addresses: Addresses<'m>,
    mask: Value<'m>,
    data: Type<'m>,
    direction: Direction,
) -> Lanes<'m> {
    let (element, mut count) = data.lanes();
    if let Addresses::Indexed { indices, .. } = addresses {
        count = count.min(indices.ty().lanes().1);
    }
    Lanes {
        addresses,
        mask,
        count,
        size: element.store_size(),
        direction,
    }
}

fn generic_lanes<'m>(call: Instruction<'m>, name: &str) -> Option<Lanes<'m>> {
    let (addresses, direction): (fn(Value<'m>) -> Addresses<'m>, _) =
        match name.split('.').next()? {
            "load" => (Addresses::Row, Read),
            "store" => (Addresses::Row, Write),
            "expandload" => (Addresses::Packed, Read),
            "compressstore" => (Addresses::Packed, Write),
            "gather" => (Addresses::Each, Read),
            "scatter" => (Addresses::Each, Write),
            _ => return None,
        };
    let (data, position) = match direction {
        Read => (call.value(), 0),
        Write => (call.operand(0), 1),
    };
    let pointer = call.operand(position);
    // Before LLVM 22 an alignment stands between the pointer and the mask.
    let mask = call
        .arguments()
        .skip(position + 1)
        .find(|later| later.as_integer().is_none())?;
    let plain = pointer.ty().lanes().0.is_plain_pointer();
    plain.then(|| lanes(addresses(pointer), mask, data.ty(), direction))
}

fn x86_lanes<'m>(call: Instruction<'m>, name: &str) -> Option<Lanes<'m>> {
    let argument = |position| call.operand(position);
    let indexed = |base| {
        let scale = argument(4).as_integer()?;
        Some(Addresses::Indexed {
            base: argument(base),
            indices: argument(2),
            scale,
        })
    };
    let row = |position| Addresses::Row(argument(position));
    let result = call.value().ty();
    if name.contains("pf.") {
        None
    } else if name.contains(".gather") {
        Some(lanes(indexed(1)?, argument(3), result, Read))
    } else if name.contains(".scatter") {
        Some(lanes(indexed(0)?, argument(1), argument(3).ty(), Write))
    } else if name.contains(".maskload.") {
        Some(lanes(row(0), argument(1), result, Read))
    } else if name.contains(".maskstore.") {
        Some(lanes(row(0), argument(1), argument(2).ty(), Write))
    } else if name == "sse2.maskmov.dqu" {
        Some(lanes(row(2), argument(1), argument(0).ty(), Write))
    } else if name == "mmx.maskmovq" {
        Some(Lanes {
            addresses: row(2),
            mask: argument(1),
            count: 8,
            size: 1,
            direction: Write,
        })
    } else {
        // A narrowing store such as `pmov.qb.mem`: the letter before `.mem` is the stored size.
        let size = match name.split_once(".mem.")?.0.chars().next_back()? {
            'b' => 1,
            'w' => 2,
            'd' => 4,
            _ => return None,
        };
        Some(Lanes {
            size,
            ..lanes(row(0), argument(2), argument(1).ty(), Write)
        })
    }
}

fn x86_plain<'m>(call: Instruction<'m>, name: &str) -> Vec<Access<'m>> {
    /// The part of the area that `fxsave` writes. The rest belongs to the program.
    const FXSAVE_BYTES: u64 = 416;
    let at = |position, size, direction| Access::unaligned(call.operand(position), size, direction);
    let result = call.value().ty();
    match name {
        "sse3.ldu.dq" | "avx.ldu.dq.256" => vec![at(0, result.store_size(), Read)],
        "mmx.movnt.dq" | "directstore64" => vec![at(0, 8, Write)],
        "directstore32" | "sse.stmxcsr" => vec![at(0, 4, Write)],
        "sse.ldmxcsr" => vec![at(0, 4, Read)],
        "movdir64b" => vec![at(1, 64, Read), at(0, 64, Write)],
        "fxsave" | "fxsave64" => vec![at(0, FXSAVE_BYTES, Write)],
        "fxrstor" | "fxrstor64" => vec![at(0, FXSAVE_BYTES, Read)],
        _ if name.starts_with("vbcstne") => vec![at(0, 2, Read)],
        _ if ["vcvtnee", "vcvtneo", "movrs", "avx10.vmovrs"]
            .iter()
            .any(|s| name.starts_with(s))
            && result.shape() != Shape::Void =>
        {
            vec![at(0, result.store_size(), Read)]
        }
        _ => Vec::new(),
    }
}
