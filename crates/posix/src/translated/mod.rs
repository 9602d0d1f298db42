//! Code that was not rebuilt, and is checked by the translator that `deadheat run` has preloaded.
//!
//! One thread cannot race, so a process runs as it is until it starts its second.
#![allow(unsafe_code)]

mod children;
mod conflict;
mod evidence;
mod host;
mod inference;

use core::mem::transmute;
use core::ptr;
use core::sync::atomic::{AtomicBool, AtomicPtr, Ordering::Relaxed};

use deadheat_layout::translated::{PREPARE, Prepare, RED_ZONE, SITE_OFFSET, Translator};
use deadheat_options::When;
use deadheat_symbols::Registers;

pub use children::before_starting;
pub use inference::{after_fork_in_child, after_leaving, count_doubts, judge, settle};

use crate::loader::{self, Object};
use crate::{arch, hosted, options};

static TRANSLATOR: AtomicPtr<Translator> = AtomicPtr::new(ptr::null_mut());

fn translator() -> Option<&'static Translator> {
    // SAFETY: the pointer is null or comes from a static reference.
    unsafe { TRANSLATOR.load(Relaxed).as_ref() }
}

pub fn is_on() -> bool {
    translator().is_some()
}

fn library() -> Option<&'static Object> {
    Object::defining(PREPARE).filter(|_| options::get().translate != When::Never)
}

/// Whether the process is to be translated. A yes holds even if it loads instrumented code later.
pub fn promise() -> bool {
    static PROMISED: AtomicBool = AtomicBool::new(false);
    let is_wanted = options::get().translate == When::Always || !hosted::has_checked_code();
    if is_wanted && library().is_some() {
        PROMISED.store(true, Relaxed);
    }
    PROMISED.load(Relaxed)
}

/// At start-up.
pub fn start() {
    if let Some(library) = library() {
        hosted::note_translator();
        if !options::get().translate_children {
            options::stop_preloading(library.path());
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
    TRANSLATOR.store(ptr::from_ref(translator).cast_mut(), Relaxed);
    arch::describe_generated_code(step_out);
    hosted::note_checked_code();
    resume();
}

/// For a stand-in that may be running untranslated, and is about to run the program's code.
pub fn resume() {
    if let Some(translator) = translator() {
        // SAFETY: it is prepared.
        unsafe { (translator.take_over)() };
    }
}

/// A true race in CPython, which its users can do nothing about: as it shuts down, it writes its
/// allocator's functions over themselves while threads that have been joined still call them.
pub fn known_races() -> Option<&'static str> {
    let is_python = |object: &Object| object.find("PyMem_SetAllocator").is_some();
    (library().is_some() && Object::all().any(is_python))
        .then_some("race_top:^PyMem_SetAllocator$\n")
}

fn is_in_cache(address: usize) -> bool {
    translator().is_some_and(
        |&Translator {
             cache: [start, end],
             ..
         }| (start..end).contains(&address),
    )
}

/// Whether a frame at `address` is the translator's doing.
pub fn is_own_code(address: usize) -> bool {
    let is_in_library = |it: &Translator| {
        let [ours, theirs] = [it.take_over as usize, address].map(deadheat_symbols::unwind_table);
        ours == theirs
    };
    is_in_cache(address) || translator().is_some_and(is_in_library)
}

/// The site that a return address into translated code stands for.
fn site(return_address: usize) -> Option<usize> {
    let word = (return_address + SITE_OFFSET) as *const usize;
    // SAFETY: the whole cache can be read.
    is_in_cache(word.addr() + size_of::<usize>()).then(|| unsafe { word.read_unaligned() })
}

fn step_out(frame: Registers) -> Option<Registers> {
    Some(Registers {
        pc: site(frame.pc)?,
        sp: frame.sp + RED_ZONE,
        fp: frame.fp,
    })
}
