//! With the argument `bare`, no annotation is made, and each of five cases has a race.

#[path = "../../../programs/rust/case/mod.rs"]
mod case;

use std::hint::black_box;

use deadheat_annotations as notes;

static mut WORDS: [u64; 5] = [0; 5];

fn word(index: usize) -> *mut u64 {
    unsafe { &raw mut WORDS[index] }
}

fn main() {
    let annotated = std::env::args().nth(1).is_none_or(|word| word != "bare");
    let note = |annotation: fn()| annotated.then(annotation);
    case::in_turn(
        || {
            unsafe { *word(0) = 1 };
            note(|| notes::happens_before(word(0)));
        },
        || {
            note(|| notes::happens_after(word(0)));
            unsafe { *word(0) = 2 };
        },
    );
    note(|| notes::benign_race(word(1), 1));
    case::in_turn(|| unsafe { *word(1) = 1 }, || unsafe { *word(1) = 2 });
    case::in_turn(
        || unsafe { *word(2) = 1 },
        || {
            note(|| notes::new_memory(word(2).cast(), 8));
            unsafe { *word(2) = 2 };
        },
    );
    let read = || _ = black_box(unsafe { *word(3) });
    case::in_turn(
        || unsafe { *word(3) = 1 },
        || {
            if annotated {
                notes::ignoring_reads(read)
            } else {
                read()
            }
        },
    );
    let write = || unsafe { *word(4) = 2 };
    case::in_turn(
        || unsafe { *word(4) = 1 },
        || {
            if annotated {
                notes::ignoring_accesses(write)
            } else {
                write()
            }
        },
    );
    println!("enabled={}", notes::ENABLED);
}
