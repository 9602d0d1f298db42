//! Code that was not rebuilt, and is checked by the translator that `deadheat run` has preloaded.
//!
//! One thread cannot race, so a process runs as it is until it starts its second.
#![allow(unsafe_code)]

mod children;
mod conflict;
mod evidence;
mod host;
pub mod inference;
pub mod translator;

use core::mem::transmute;

use deadheat_layout::translated::{PREPARE, Prepare};

pub use children::before_starting;

use self::translator::{library, promise, resume};
use crate::{environment, hosted, loader, options};

/// At start-up.
pub fn start() {
    if let Some(library) = library() {
        hosted::note_translator();
        if !options::get().translate_children {
            environment::stop_preloading(library.path());
        }
    }
}

/// Call it as the second thread is about to start. It may return to a translation of its caller.
pub fn take_over() {
    let Some(prepare) = loader::find_next(PREPARE).filter(|_| promise()) else {
        return;
    };
    // SAFETY: this is the export's type.
    let translator = unsafe { transmute::<usize, Prepare>(prepare) }(&host::HOST);
    translator::install(translator);
    hosted::note_checked_code();
    resume();
}
