//! Keeps the standard library's own list of stacks from ordering the program's threads.
//!
//! Each thread enters itself as it starts and leaves as it ends, under one lock. That would put a
//! thread after all that have ended, which no program may rely on, and so hide their races.

use super::hooks::{at_entry, at_returns};
use crate::ir::Module;

const MODULE: &str = "14stack_overflow";
/// The first two call the others, and either pair may have been inlined.
const KEEPERS: [&str; 4] = [
    "12make_handler",
    "12drop_handler",
    "16set_current_info",
    "19delete_current_info",
];

pub fn hide<'m>(module: &'m Module<'m>) {
    let keeps_the_list =
        |name: &str| name.contains(MODULE) && KEEPERS.iter().any(|keeper| name.contains(keeper));
    let keepers: Vec<_> = (module.functions())
        .filter(|function| function.has_body() && keeps_the_list(function.name()))
        .collect();
    for function in keepers {
        at_entry(function, "__deadheat_hide_begin");
        at_returns(function, "__deadheat_hide_end");
    }
}
