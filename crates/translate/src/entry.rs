//! What the runtime calls.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use core::sync::atomic::Ordering::Relaxed;

use deadheat_layout::translated::{Host, Shape, Translator};

use crate::cache::Cache;
use crate::tables::Tables;
use crate::{engine, gate, marks, signals, syscalls, transfer};

/// Call it once, while one thread runs.
#[unsafe(export_name = "__deadheat_prepare_translator")]
pub extern "C" fn prepare(host: &'static Host) -> &'static Translator {
    let cache = marks::map_areas();
    let tables = Tables::new();
    gate::prepare(host, tables);
    tables
        .bridge
        .store(transfer::bridge as *const () as usize, Relaxed);
    for (word, routine) in tables.sized.iter().zip(host.sized) {
        word.store(routine as usize, Relaxed);
    }
    for number in syscalls::WATCHED {
        tables.watched[number as usize].store(1, Relaxed);
    }
    let translator = Translator {
        cache,
        take_over: transfer::take_over,
        examine,
        make_atomic,
    };
    let natives = [translator.examine as usize, translator.make_atomic as usize];
    engine::start(|| Cache::new(host, tables, natives));
    signals::take_over_handlers();
    engine::with(|_| &*Box::leak(Box::new(translator)))
}

extern "C" fn examine(site: usize) -> Shape {
    engine::with(|cache| cache.examine(site - 1))
}

extern "C" fn make_atomic(site: usize) {
    engine::with(|cache| cache.make_atomic(site - 1));
}
