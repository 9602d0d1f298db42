//! Finds which module's thread-local block holds an address, in any thread.
//!
//! On x86-64 the static blocks lie just under the thread control block. That starts with a pointer to
//! itself, the address of the table of blocks (the DTV), and in glibc a second pointer to itself.

use object::NativeEndian;
use object::elf::PT_TLS;
use object::read::elf::ProgramHeader;

use super::loader::LoadedModule;
use super::memory::Memory;
use crate::arch::WORD;

const CONTROL_BLOCK_ALIGNMENT: usize = 64;
const DTV_ENTRY: usize = 2 * WORD;
/// Room for the padding between blocks.
const SLACK: usize = 1 << 16;

/// The module, and the offset in its block.
pub fn locate(address: usize) -> Option<(LoadedModule, usize)> {
    let blocks =
        || LoadedModule::all().filter_map(|module| block_size(&module).map(|size| (module, size)));
    let reach = blocks().map(|(_, size)| size).sum::<usize>() + SLACK;
    let mut memory = Memory::default();
    let table = find_table(&mut memory, address, reach)?;
    // The loader numbers modules from 1, in the order of its list.
    blocks().zip(1..).find_map(|((module, size), number)| {
        let start = memory.word(table.wrapping_add(number * DTV_ENTRY))?;
        let offset = address.checked_sub(start).filter(|&offset| offset < size)?;
        Some((module, offset))
    })
}

fn block_size(module: &LoadedModule) -> Option<usize> {
    let segment = module
        .segments()
        .iter()
        .find(|segment| segment.p_type(NativeEndian) == PT_TLS)?;
    Some(segment.p_memsz(NativeEndian) as usize).filter(|&size| size > 0)
}

fn find_table(memory: &mut Memory, address: usize, reach: usize) -> Option<usize> {
    let first = address.checked_next_multiple_of(CONTROL_BLOCK_ALIGNMENT)?;
    for block in (first..first.checked_add(reach)?).step_by(CONTROL_BLOCK_ALIGNMENT) {
        if memory.word(block)? == block && memory.word(block + 2 * WORD)? == block {
            return memory.word(block + WORD);
        }
    }
    None
}
