//! Where translated code comes out to make a [`Request`], with every register and flag kept.
#![allow(unsafe_code)]

mod vectors;

use core::arch::global_asm;
use core::mem::transmute;
use core::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use core::{ptr, slice};

use deadheat_layout::translated::{Host, RED_ZONE, SITE_OFFSET};
use iced_x86::{Decoder, DecoderOptions};

use crate::request::Request;
use crate::tables::{Arrival, Tables};
use crate::varying::{self, Machine};
use crate::{engine, slots, syscalls, system};

static HOST: AtomicPtr<Host> = AtomicPtr::new(ptr::null_mut());

const RAX: usize = 0;
const RCX: usize = 1;
const RDX: usize = 2;
const RSP: usize = 4;
const RSI: usize = 6;
const RDI: usize = 7;
const R8: usize = 8;
const R9: usize = 9;
const R10: usize = 10;
const R11: usize = 11;

#[repr(C)]
struct Frame {
    registers: [usize; 16],
    flags: usize,
    return_address: usize,
}

impl Frame {
    fn site(&self) -> usize {
        // SAFETY: translated code has it there.
        unsafe { ((self.return_address + SITE_OFFSET) as *const usize).read_unaligned() }
    }

    /// The registers that the instruction at the site uses have their own values here.
    fn programs_registers(&self) -> [usize; 16] {
        let (mut registers, saved) = (self.registers, slots::read().registers);
        registers[RSP] = ptr::from_ref(self).addr() + size_of::<Self>() + RED_ZONE;
        registers[R10..=R11].copy_from_slice(&saved[R10..=R11]);
        registers
    }
}

pub fn prepare(host: &'static Host, tables: &Tables) {
    unsafe extern "C" {
        fn deadheat_gate();
        fn deadheat_quick_gate();
    }
    HOST.store(ptr::from_ref(host).cast_mut(), Relaxed);
    vectors::prepare();
    (tables.gate).store(deadheat_gate as *const () as usize, Relaxed);
    (tables.quick_gate).store(deadheat_quick_gate as *const () as usize, Relaxed);
}

extern "C" fn serve(frame: &mut Frame, vectors: *const u8) {
    // SAFETY: `prepare` has stored a static reference, and translated code passes a request.
    let (host, request) = unsafe {
        (
            &*HOST.load(Relaxed),
            transmute::<u8, Request>(frame.registers[R10] as u8),
        )
    };
    let (site, argument) = (frame.site(), frame.registers[R11]);
    let size = frame.registers[R10] >> u8::BITS;
    match request {
        Request::Link => engine::with(|cache| cache.link(argument, site)),
        Request::FindJump => engine::with(|cache| cache.enter(Arrival::Jump, argument)),
        Request::FindReturn => engine::with(|cache| cache.enter(Arrival::Return, argument)),
        Request::Stale => engine::with(|cache| cache.discard(site..site + 1)),
        Request::Unsupported => system::refuse(format_args!(
            "cannot translate the instruction at {:#x}, which is invalid, new or a far branch",
            site - 1
        )),
        Request::Syscall => syscall(frame),
        Request::Release => (host.release)(site, argument, size),
        Request::Acquire => (host.acquire)(site, argument, size),
        Request::Varying => check_varying(frame, vectors, host),
        Request::CallNatively => {
            // SAFETY: each such function takes a word, and gives a byte or nothing.
            let function = unsafe { transmute::<usize, extern "C" fn(usize) -> usize>(argument) };
            frame.registers[RAX] = function(frame.registers[RDI]);
        }
    }
}

fn syscall(frame: &mut Frame) {
    let registers = frame.programs_registers();
    let arguments = [RDI, RSI, RDX, R10, R8, R9].map(|index| registers[index]);
    // SAFETY: it is the program's own call.
    let outcome = unsafe { syscalls::stand_in(registers[RAX] as _, arguments) };
    frame.registers[RCX] = outcome.is_some().into();
    if let Some(result) = outcome {
        frame.registers[RAX] = result.cast_unsigned();
    }
}

fn check_varying(frame: &Frame, vectors: *const u8, host: &Host) {
    const DIRECTION_FLAG: usize = 1 << 10;
    let (site, length) = (frame.site(), frame.registers[R11]);
    // SAFETY: the program is running these bytes.
    let code = unsafe { slice::from_raw_parts((site - 1) as *const u8, length) };
    let instruction = Decoder::with_ip(64, code, site as u64 - 1, DecoderOptions::NONE).decode();
    // SAFETY: the gate has just saved the state there.
    let state = unsafe { vectors::Saved::new(vectors) };
    let machine = Machine {
        registers: frame.programs_registers(),
        thread_pointer: slots::thread_pointer(),
        counts_down: frame.flags & DIRECTION_FLAG != 0,
        former_count: slots::read().carried,
        vector: &|number| state.vector(number),
        mask: &|number| state.mask(number),
    };
    varying::accesses(&instruction, &machine, &mut |address, length, writes| {
        (host.range)(site, address, length, writes);
    });
}

global_asm!(
    include_str!("gate.s"),
    serve = sym serve,
    state_bytes = sym vectors::STATE_BYTES,
    COMPONENTS = const vectors::COMPONENTS,
);
