//! Functions of libc that do no more, for us, than read and fill in their caller's memory.
//!
//! Each is a row of a table. Its memory is noted after the call and only on success, so the pointers
//! are known to be good. A result that is libc's one copy for all threads counts like any other.
#![allow(unsafe_code)]

mod conversions;
mod files;
mod network;
mod system;
mod time;
mod users;

use core::ffi::{c_char, c_int};

use libc::wchar_t;

use crate::intercept::Event;
use crate::io;
use crate::strings::text::{Character, WHOLE, read_text};

/// Any integer or pointer argument or result. The upper half of an `int` is arbitrary.
type Word = usize;

fn int(word: Word) -> usize {
    (word as c_int).max(0) as usize
}

/// # Safety
/// `place` is null or holds a `T`.
unsafe fn load<T: Copy>(place: Word) -> Option<T> {
    // SAFETY: the caller's contract.
    (place != 0).then(|| unsafe { (place as *const T).read_unaligned() })
}

/// How a function says that it has succeeded.
mod outcome {
    use super::{Word, c_int};

    pub fn zero(result: Word) -> bool {
        result as c_int == 0
    }

    pub fn natural(result: Word) -> bool {
        result as c_int >= 0
    }

    pub fn length(result: Word) -> bool {
        result as isize >= 0
    }

    pub fn non_zero(result: Word) -> bool {
        result != 0
    }

    pub fn always(_: Word) -> bool {
        true
    }
}

/// What a row can say. Each step passes over a null pointer. The unsafe ones need what they are told
/// lies there to be readable.
struct Effects<'a>(&'a mut Event);

impl Effects<'_> {
    fn uses(self, descriptor: Word) -> Self {
        io::using(self.0, descriptor as c_int);
        self
    }

    fn reads_many<T>(self, start: Word, count: usize) -> Self {
        self.0
            .read(start as *const T, if start == 0 { 0 } else { count });
        self
    }

    fn fills_many<T>(self, start: Word, count: usize) -> Self {
        self.0
            .write(start as *const T, if start == 0 { 0 } else { count });
        self
    }

    fn reads<T>(self, start: Word) -> Self {
        self.reads_many::<T>(start, 1)
    }

    fn fills<T>(self, start: Word) -> Self {
        self.fills_many::<T>(start, 1)
    }

    fn reads_bytes(self, start: Word, count: usize) -> Self {
        self.reads_many::<u8>(start, count)
    }

    fn fills_bytes(self, start: Word, count: usize) -> Self {
        self.fills_many::<u8>(start, count)
    }

    unsafe fn reads_text(self, text: Word) -> Self {
        if text != 0 {
            // SAFETY: the caller's contract.
            unsafe { read_text(self.0, text as *const c_char, WHOLE) };
        }
        self
    }

    unsafe fn reads_wide(self, text: Word, limit: usize) -> Self {
        // SAFETY: the caller's contract.
        unsafe { read_text(self.0, text as *const wchar_t, limit) };
        self
    }

    /// In at most `room` bytes, which may cut off the terminator.
    unsafe fn fills_text_within(self, text: Word, room: usize) -> Self {
        if text == 0 {
            return self;
        }
        // SAFETY: the caller's contract.
        let length = unsafe { c_char::length(text as *const c_char, room) };
        self.fills_bytes(text, room.min(length + 1))
    }

    unsafe fn fills_text(self, text: Word) -> Self {
        // SAFETY: the caller's contract.
        unsafe { self.fills_text_within(text, WHOLE) }
    }

    unsafe fn fills_each(self, texts: &[*mut c_char]) -> Self {
        // SAFETY: the caller's contract.
        (texts.iter()).fold(self, |effects, &text| unsafe {
            effects.fills_text(text as Word)
        })
    }

    /// A list of pointers that ends with null, and by `each` what they point to.
    unsafe fn fills_list(mut self, list: Word, each: impl Fn(Self, Word) -> Self) -> Self {
        let mut count = 0;
        // SAFETY: the caller's contract.
        while let Some(item @ 1..) = unsafe { load::<Word>(list + count * size_of::<Word>()) } {
            (self, count) = (each(self, item), count + 1);
        }
        self.fills_many::<Word>(list, count + 1)
    }

    unsafe fn fills_texts(self, list: Word) -> Self {
        // SAFETY: the caller's contract.
        unsafe { self.fills_list(list, |effects, text| effects.fills_text(text)) }
    }

    /// A `T`, and what it points to.
    unsafe fn fills_record<T: Record>(self, place: Word) -> Self {
        // SAFETY: the caller's contract.
        match unsafe { load::<T>(place) } {
            // SAFETY: libc has just filled it in.
            Some(record) => unsafe { record.parts(self.fills::<T>(place)) },
            None => self,
        }
    }

    /// A pointer to a record, or null, as the reentrant functions give.
    unsafe fn fills_found<T: Record>(self, place: Word) -> Self {
        // SAFETY: the caller's contract.
        unsafe { (self.fills::<Word>(place)).fills_record::<T>(load(place).unwrap_or(0)) }
    }
}

/// A structure that points to more memory.
trait Record: Copy {
    /// # Safety
    /// libc has just filled it in.
    unsafe fn parts(self, effects: Effects<'_>) -> Effects<'_>;
}

/// Each row is `names (arguments) outcome { effects }`. The first line names the result.
macro_rules! table {
    (|$result:ident| $($($name:ident)+ ($($argument:ident),*) $outcome:ident $effects:tt)+) => {
        $($crate::buffers::table!(@each $result [$($name)+] ($($argument),*) $outcome $effects);)+
    };
    (@each $result:ident [$($name:ident)+] $arguments:tt $outcome:ident $effects:tt) => {
        $($crate::buffers::table!(@one $result $name $arguments $outcome $effects);)+
    };
    (@one $result:ident $name:ident ($($argument:ident),*) $outcome:ident { $($effect:tt)+ }) => {
        $crate::intercept::intercept! {
            |call, real|
            fn $name($($argument: usize),*) -> usize {
                let $result = real($($argument),*);
                if $crate::buffers::outcome::$outcome($result) {
                    call.note(|event| _ = $crate::buffers::Effects(event)$($effect)+);
                }
                $result
            }
        }
    };
}

use table;
