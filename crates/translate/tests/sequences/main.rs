//! Runs seeded instruction sequences as they are and translated. Registers, flags and memory must
//! agree, and the accesses seen must be those that the generator meant.
//!
//! `DEADHEAT_TEST_SEED=N` picks other sequences.
#![allow(unsafe_code)]

mod encoding;
mod generator;
mod host;
mod stepping;

use std::{env, mem::transmute, ptr, slice};

use deadheat_translate::call_translated;
use fastrand::Rng;

use generator::{Case, DATA_BYTES, Layout, OUTPUT_BYTES};
use host::Filter;

const CASES_PER_MAPPING: usize = 100;
const STEPPED_PER_MAPPING: usize = 4;
const CODE_BYTES: usize = 1 << 20;
/// Out of reach of the translated code's 32-bit displacements.
const FAR: usize = 1 << 44;

#[test]
fn translated_sequences_act_as_the_originals() {
    let seed = env::var("DEADHEAT_TEST_SEED").map_or(1, |text| text.parse().unwrap());
    let mut rng = Rng::with_seed(seed);
    stepping::install_handler();
    let filter = host::start();
    for (hint, is_writable) in [(0, false), (FAR, false), (0, true), (2 * FAR, true)] {
        let layout = map(hint);
        let mut next = layout.code;
        let cases: Vec<_> = (0..CASES_PER_MAPPING)
            .map(|_| {
                let case = Case::generate(&mut rng, layout, next);
                assert!(next + case.code.len() <= layout.code + CODE_BYTES);
                bytes(next, case.code.len()).copy_from_slice(&case.code);
                next += case.code.len();
                case
            })
            .collect();
        let write = if is_writable { libc::PROT_WRITE } else { 0 };
        let protection = libc::PROT_READ | libc::PROT_EXEC | write;
        // SAFETY: the pages are ours.
        let result = unsafe { libc::mprotect(layout.code as _, CODE_BYTES, protection) };
        assert_eq!(result, 0);
        for (index, case) in cases.iter().enumerate() {
            let name = format!(
                "seed {seed}, case {index} at {:#x}: {:02x?}",
                case.start, case.code
            );
            compare(case, layout, filter, &mut rng, &name);
            if index < STEPPED_PER_MAPPING {
                compare_steps(case, layout, &name);
            }
        }
    }
}

fn map(hint: usize) -> Layout {
    let length = CODE_BYTES + DATA_BYTES + OUTPUT_BYTES;
    let (protection, flags) = (
        libc::PROT_READ | libc::PROT_WRITE,
        libc::MAP_PRIVATE | libc::MAP_ANONYMOUS,
    );
    // SAFETY: a hint replaces no mapping.
    let start = unsafe {
        libc::mmap(
            ptr::without_provenance_mut(hint),
            length,
            protection,
            flags,
            -1,
            0,
        )
    };
    assert_ne!(start, libc::MAP_FAILED);
    let code = start as usize;
    Layout {
        code,
        data: code + CODE_BYTES,
        output: code + CODE_BYTES + DATA_BYTES,
    }
}

fn bytes(start: usize, length: usize) -> &'static mut [u8] {
    // SAFETY: callers pass a part of a mapping from `map`, and keep the slice over no run.
    unsafe { slice::from_raw_parts_mut(start as *mut u8, length) }
}

/// Gives the data and the output that the case leaves.
fn run(case: &Case, layout: Layout, translated: bool, flags: usize) -> Vec<u8> {
    let memory = || bytes(layout.data, DATA_BYTES + OUTPUT_BYTES);
    memory().fill(0);
    Rng::with_seed(case.start as u64 % CODE_BYTES as u64).fill(&mut memory()[..DATA_BYTES]);
    // SAFETY: a case is a function that takes more flags to set, and touches only its own memory.
    unsafe {
        match translated {
            true => _ = call_translated(flags, 0, 0, case.start),
            false => transmute::<usize, extern "C" fn(usize)>(case.start)(flags),
        }
    }
    memory().to_vec()
}

fn compare(case: &Case, layout: Layout, filter: &Filter, rng: &mut Rng, name: &str) {
    let native = run(case, layout, false, 0);
    let data = layout.data..layout.data + DATA_BYTES;
    // The second run goes by links, where the first went by the gate.
    for share in [0.0, 0.7] {
        filter.fill(data.clone(), || rng.f32() < share);
        let translated = run(case, layout, true, 0);
        let difference = native.iter().zip(&translated).position(|(a, b)| a != b);
        assert_eq!(difference, None, "{name}");
        let mut seen = host::take_accesses();
        seen.retain(|access| data.contains(&access.address));
        let mut meant = case.accesses(&native);
        meant.retain(|access| !filter.answers(access));
        assert_eq!(seen, meant, "{name}");
    }
}

/// At every instruction of the translation, a signal handler must see a state that the original has.
fn compare_steps(case: &Case, layout: Layout, name: &str) {
    let [native, translated] = [false, true].map(|translated| {
        stepping::trace(case.body.clone(), |flags| {
            drop(run(case, layout, translated, flags))
        })
    });
    host::take_accesses();
    assert!(native.len() > 1, "{name}");
    assert_eq!(translated, native, "{name}");
}
