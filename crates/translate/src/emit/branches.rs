//! Instructions that transfer control. A call pushes its original return address.

use iced_x86::{Code, ConditionCode, FlowControl, OpKind, Register};

use super::Emitter;
use super::assembler::{
    GS, Indirect, JRCXZ, JUMP, LOAD, LOAD_BYTE, LOAD_HALF, Memory, R11, RAX, RCX, RSP, SHORT_JUMP,
    Width,
};
use super::block::Translation;
use super::lookup::call_constant;
use super::relocation::{load_address, operand};
use crate::analysis::{Decoded, number};
use crate::marks::IN_R11;
use crate::request::Request;
use crate::tables::{Arrival, low_address};

impl Translation<'_> {
    pub fn branch(&mut self, it: &Decoded) {
        let instruction = &it.instruction;
        match instruction.code() {
            Code::Jmp_rel8_64 | Code::Jmp_rel32_64 => self.exit(JUMP, it.target()),
            Code::Call_rel32_64 => {
                self.push_return_address(it, it.target());
                self.exit(JUMP, it.target());
            }
            Code::Jmp_rm64 => {
                self.load_target(it);
                self.out.look_up(Arrival::Jump);
            }
            Code::Call_rm64 => {
                self.load_target(it);
                self.push_return_address(it, IN_R11);
                self.out.look_up(Arrival::Jump);
            }
            Code::Retnq => self.out.return_popping(0),
            Code::Retnq_imm16 => self.out.return_popping(instruction.immediate16()),
            Code::Syscall => self.syscall(it),
            // A transaction may always abort, and with checks in it, would.
            Code::Xbegin_rel32 => {
                self.out.asm().constant(RAX, 0);
                self.exit(JUMP, it.target());
            }
            _ if instruction.is_jcc_short_or_near() => {
                let opcode = 0x80 | condition_number(instruction.condition_code());
                self.exit(&[0x0f, opcode], it.target());
            }
            _ => match instruction.flow_control() {
                FlowControl::ConditionalBranch => self.counted_branch(it),
                FlowControl::Interrupt | FlowControl::Exception | FlowControl::XbeginXabortXend => {
                    self.out.give_back_all();
                    self.relocate(it);
                }
                _ => self.unsupported(it),
            },
        }
    }

    /// A branch to `target` that leads to the gate until it is linked.
    pub fn exit(&mut self, opcode: &[u8], target: usize) {
        self.out.give_back_all();
        self.out.asm().align_branch(opcode);
        let (branch, stub) = (self.out.here(), self.out.next_aside());
        let displacement = branch + opcode.len();
        self.out.asm().branch(opcode, stub);
        self.out.aside(|cold| {
            cold.arrive_at(target);
            cold.request(Request::Link, target, |asm| asm.constant(R11, displacement));
            cold.jump(branch);
        });
        self.exits.push((displacement, target));
    }

    /// `loop` and `jrcxz`, which have only a short form.
    fn counted_branch(&mut self, it: &Decoded) {
        self.out.give_back_all();
        let bytes = &self.region.code(it.address())[..it.instruction.len()];
        let [prefixes @ .., opcode, _] = bytes else {
            unreachable!("a branch has an opcode and a displacement");
        };
        self.out.asm().bytes(prefixes);
        let taken = self.out.asm().skip(*opcode);
        self.out.arrive_at(it.end());
        let not_taken = self.out.asm().skip(SHORT_JUMP);
        self.out.asm().land(taken);
        self.out.arrive_at(it.target());
        self.exit(JUMP, it.target());
        self.out.asm().land(not_taken);
    }

    fn load_target(&mut self, it: &Decoded) {
        self.out.prepare_lookup();
        let asm = self.out.asm();
        if it.instruction.op0_kind() == OpKind::Register {
            let source = number(it.instruction.op0_register()).expect("it is a general register");
            return asm.with_register(Width::Bits64, LOAD, R11, source);
        }
        let mut source = operand(it);
        if it.absolute_address().is_some() || it.is_thread_relative() {
            load_address(asm, it, 0, [R11, RCX]);
            source = Memory::at(R11, 0);
        }
        if it.instruction.memory_segment() == Register::GS {
            asm.bytes(&[GS]);
        }
        asm.load(R11, source);
    }

    fn push_return_address(&mut self, it: &Decoded, callee: usize) {
        const PUSH_CONSTANT: u8 = 0x68;
        match i32::try_from(it.end()) {
            Ok(address) => {
                self.out.asm().bytes(&[PUSH_CONSTANT]);
                self.out.asm().bytes(&address.to_le_bytes());
            }
            Err(_) => {
                let word = self.out.literal(it.end());
                self.out.asm().indirect_nearby(Indirect::Push, word);
            }
        }
        self.out.arrive_at(callee);
        // The entry for the return address takes it off again.
        if self.region.is_checked {
            self.out.add_to_signature(call_constant(it.end()));
        }
    }

    /// The instruction spoils `rcx`, so that is free. The gate clears it to have the call made here.
    fn syscall(&mut self, it: &Decoded) {
        let watched = Memory::at(RCX, low_address(&self.out.tables.watched));
        self.out.give_back_all();
        let asm = self.out.asm();
        asm.with_register(Width::Bits32, LOAD_HALF, RCX, RAX);
        asm.with_memory(Width::Bits32, LOAD_BYTE, RCX, watched);
        let unwatched = asm.skip(JRCXZ);
        self.out.request(Request::Syscall, it.site(), |_| {});
        let asm = self.out.asm();
        let declined = asm.skip(JRCXZ);
        let done = asm.skip(SHORT_JUMP);
        asm.land(unwatched);
        asm.land(declined);
        self.relocate(it);
        self.out.asm().land(done);
        self.out.arrive_at(it.end());
        self.out.asm().constant(RCX, it.end());
    }
}

impl Emitter {
    pub(super) fn return_popping(&mut self, arguments: u16) {
        const POP_R11: &[u8] = &[0x41, 0x5b];
        self.prepare_lookup();
        if arguments == 0 {
            self.asm().bytes(POP_R11);
        } else {
            self.asm().load(R11, Memory::at(RSP, 0));
            self.asm()
                .lea(RSP, Memory::at(RSP, 8 + i32::from(arguments)));
        }
        self.look_up(Arrival::Return);
    }
}

/// The decoder lists the conditions in the order of their encoding.
fn condition_number(condition: ConditionCode) -> u8 {
    condition as u8 - ConditionCode::o as u8
}
