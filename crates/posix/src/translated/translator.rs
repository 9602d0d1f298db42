//! Whether there is a translator, and which code is its own.

use core::ptr;
use core::sync::atomic::{AtomicBool, AtomicPtr, Ordering::Relaxed};

use deadheat_layout::translated::{PREPARE, RED_ZONE, SITE_OFFSET, Translator};
use deadheat_options::When;
use deadheat_symbols::Registers;

use crate::loader::Object;
use crate::{arch, hosted, options};

static TRANSLATOR: AtomicPtr<Translator> = AtomicPtr::new(ptr::null_mut());

pub fn get() -> Option<&'static Translator> {
    // SAFETY: the pointer is null or comes from a static reference.
    unsafe { TRANSLATOR.load(Relaxed).as_ref() }
}

pub fn install(translator: &'static Translator) {
    TRANSLATOR.store(ptr::from_ref(translator).cast_mut(), Relaxed);
    arch::describe_generated_code(step_out);
}

pub fn is_on() -> bool {
    get().is_some()
}

pub fn library() -> Option<&'static Object> {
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

/// For a stand-in that may be running untranslated, and is about to run the program's code.
pub fn resume() {
    if let Some(translator) = get() {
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
    get().is_some_and(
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
    is_in_cache(address) || get().is_some_and(is_in_library)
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
