//! What the code around an access says of it: whether it waits for another thread, or searches a string.

use alloc::vec::Vec;

use deadheat_layout::translated::Shape;
use iced_x86::{FlowControl, Mnemonic, Register};

use super::{Access, Decoded, Reader};
use crate::regions::Region;

const WORD: u8 = 8;
/// Unoptimised code passes a value through the stack a few times before it tests it.
const STEPS_TO_TEST: usize = 10;
const STEPS_TO_MASK: usize = 24;
const STEPS_ROUND_LOOP: usize = 64;

pub fn shape(reader: &mut Reader, region: &Region, address: usize) -> Shape {
    let Some(it) = reader.read(region, address) else {
        return Shape::Plain;
    };
    match it.access {
        Access::Fixed {
            size: ..=WORD,
            reads,
            writes,
        } => match (reads, writes) {
            (true, true) => Shape::Update,
            (false, _) => Shape::Store,
            (true, false) => match test_of(reader, region, it) {
                Some(test) if loops_idly(reader, region, &it, &test) => Shape::SpinningLoad,
                Some(_) => Shape::TestedLoad,
                None => Shape::Load,
            },
        },
        Access::Fixed { writes: false, .. } if is_searched(reader, region, it) => Shape::Scan,
        _ => Shape::Plain,
    }
}

/// Whether a comparison of bytes or halves soon becomes a mask in a general register.
fn is_searched(reader: &mut Reader, region: &Region, mut it: Decoded) -> bool {
    use Mnemonic::{
        Kmovd, Kmovq, Pcmpestri, Pcmpistri, Pmovmskb, Vpcmpestri, Vpcmpistri, Vpmovmskb,
    };
    for _ in 0..STEPS_TO_MASK {
        let next = match it.instruction.mnemonic() {
            Pmovmskb | Vpmovmskb | Pcmpistri | Vpcmpistri | Pcmpestri | Vpcmpestri => return true,
            Kmovd | Kmovq if it.writes != 0 => return true,
            _ if it.instruction.flow_control() == FlowControl::Next => it.end(),
            _ if it.instruction.is_jmp_short_or_near() => it.target(),
            _ => return false,
        };
        let Some(next) = reader.read(region, next) else {
            break;
        };
        it = next;
    }
    false
}

/// The displacement of an operand on the stack.
fn stack_slot(it: &Decoded) -> Option<u64> {
    let is_on_stack = matches!(it.instruction.memory_base(), Register::RSP | Register::RBP);
    (is_on_stack && it.access != Access::None).then(|| it.instruction.memory_displacement64())
}

/// A branch soon after that the loaded value decides, unless that is stored elsewhere first.
fn test_of(reader: &mut Reader, region: &Region, load: Decoded) -> Option<Decoded> {
    let (mut registers, mut slots) = (load.writes, Vec::new());
    let mut in_flags = load.instruction.rflags_modified() != 0;
    let mut next = load.end();
    for _ in 0..STEPS_TO_TEST {
        let it = reader.read(region, next)?;
        next = match it.instruction.flow_control() {
            FlowControl::Next => it.end(),
            FlowControl::UnconditionalBranch => it.target(),
            FlowControl::ConditionalBranch if in_flags => return Some(it),
            FlowControl::ConditionalBranch => it.end(),
            _ => return None,
        };
        let uses_value = it.reads & registers & !it.address_registers() != 0
            || in_flags && it.instruction.rflags_read() != 0
            || stack_slot(&it).is_some_and(|slot| slots.contains(&slot));
        if uses_value && matches!(it.access, Access::Fixed { writes: true, .. }) {
            slots.push(stack_slot(&it)?);
        }
        registers = registers & !it.writes | if uses_value { it.writes } else { 0 };
        if it.instruction.rflags_modified() != 0 {
            in_flags = uses_value;
        }
    }
    None
}

/// Whether a path leads from the test back to the load that writes no memory, and moves on to no
/// other address. It may call a function, such as one that sleeps.
fn loops_idly(reader: &mut Reader, region: &Region, load: &Decoded, test: &Decoded) -> bool {
    // A load that overwrites its own address walks a list, unless the path loads that anew.
    let walks = load.writes & load.address_registers() != 0;
    let mut paths = Vec::from([(test.end(), walks), (test.target(), walks)]);
    for _ in 0..STEPS_ROUND_LOOP {
        if paths.is_empty() {
            break;
        }
        let (address, walks) = paths.remove(0);
        if address == load.address() && !walks {
            return true;
        }
        let is_onward = |it: &Decoded| address != load.address() && is_idle(it, load);
        let Some(it) = reader.read(region, address).filter(is_onward) else {
            continue;
        };
        let walks = walks && it.writes & load.address_registers() == 0;
        let (onward, taken) = ((it.end(), walks), (it.target(), walks));
        match it.instruction.flow_control() {
            FlowControl::Next | FlowControl::Call | FlowControl::IndirectCall => paths.push(onward),
            FlowControl::UnconditionalBranch => paths.push(taken),
            FlowControl::ConditionalBranch => paths.extend([onward, taken]),
            _ => {}
        }
    }
    false
}

fn is_idle(it: &Decoded, load: &Decoded) -> bool {
    const RSP: u16 = 1 << 4;
    let reloads = match it.instruction.mnemonic() {
        Mnemonic::Mov | Mnemonic::Lea => {
            stack_slot(it).is_some() || it.instruction.is_ip_rel_memory_operand()
        }
        _ => false,
    };
    let writes_memory = matches!(
        it.access,
        Access::Fixed { writes: true, .. } | Access::Varying
    );
    !writes_memory && (reloads || it.writes & load.address_registers() & !RSP == 0)
}
