//! Which status flags the program may still read. A check spoils them all.

use iced_x86::{Decoder, DecoderOptions, FlowControl, Instruction, Mnemonic, OpKind, RflagsBits};

use crate::regions::{Origin, Region};

const STATUS: u32 = RflagsBits::OF
    | RflagsBits::SF
    | RflagsBits::ZF
    | RflagsBits::AF
    | RflagsBits::CF
    | RflagsBits::PF;
/// How many instructions are read on a path before its flags are taken to be live.
const LOOKAHEAD: usize = 12;

/// The flags that are live before `instruction`, given those that are live after it.
pub fn flags_before(instruction: &Instruction, after: u32) -> u32 {
    (instruction.rflags_read() | after & !overwritten(instruction)) & STATUS
}

/// The flags that are live at `address`, as far as a short look can tell.
pub fn flags_on_arrival(region: &Region, mut address: usize) -> u32 {
    let (mut live, mut open) = (0, STATUS);
    // Other code may change apart from the block that asks.
    for _ in (0..LOOKAHEAD).take_while(|_| region.origin == Origin::File) {
        let code = region.code(address);
        let it = Decoder::with_ip(64, code, address as u64, DecoderOptions::NONE).decode();
        address = match it.flow_control() {
            FlowControl::Next => it.next_ip(),
            _ if it.is_jmp_short_or_near() || it.is_call_near() => it.near_branch_target(),
            _ => break,
        } as usize;
        live |= it.rflags_read() & open;
        open &= !overwritten(&it);
        if open == 0 {
            break;
        }
    }
    live | open
}

fn overwritten(it: &Instruction) -> u32 {
    use Mnemonic::{Rcl, Rcr, Rol, Ror, Sal, Sar, Shl, Shld, Shr, Shrd};
    // With a count of zero, these leave the flags alone.
    let may_do_nothing = match it.mnemonic() {
        Rcl | Rcr | Rol | Ror | Sal | Sar | Shl | Shr => it.op1_kind() == OpKind::Register,
        Shld | Shrd => it.op2_kind() == OpKind::Register,
        _ => it.is_string_instruction() || it.flow_control() != FlowControl::Next,
    };
    if may_do_nothing {
        return 0;
    }
    // Every logical instruction leaves AF undefined. Other undefined flags often keep their value.
    let undefined = it.rflags_undefined() & RflagsBits::AF;
    it.rflags_written() | it.rflags_cleared() | it.rflags_set() | undefined
}
