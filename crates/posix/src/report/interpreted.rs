//! Frames of a virtual machine's own code, which only the program can name.

use alloc::{string::String, vec::Vec};
use core::ffi::{CStr, c_char, c_int};
use core::mem::transmute;

use deadheat_findings::{Frame, Location};

use crate::intercept::cxx_function;

/// Marks an address as the virtual machine's own number for a place.
const INTERPRETED: usize = 1 << 60;
const LONGEST_NAME: usize = 1024;

type Text = *const c_char;
type AddFrame = unsafe extern "C" fn(&mut Vec<Frame>, Text, Text, c_int, c_int);
type NameFrames = unsafe extern "C" fn(usize, AddFrame, &mut Vec<Frame>);
type NameFrame =
    unsafe extern "C" fn(usize, *mut u8, usize, *mut u8, usize, &mut c_int, &mut c_int) -> bool;

/// The frames that the return address `place` stands for, innermost first, if it is such a number.
pub fn frames(place: usize) -> Option<Vec<Frame>> {
    if place & INTERPRETED == 0 {
        return None;
    }
    let mut frames = Vec::new();
    let many = cxx_function!("__tsan_symbolize_external_ex");
    let one = cxx_function!("__tsan_symbolize_external");
    // SAFETY: these are the types that ThreadSanitizer gives the two hooks.
    unsafe {
        if let Some(hook) = many {
            transmute::<usize, NameFrames>(hook)(place, add_frame, &mut frames);
        }
        if let Some(hook) = one.filter(|_| frames.is_empty()) {
            let [mut function, mut file] = [[0; LONGEST_NAME + 1]; 2];
            let [function, file] = [&mut function, &mut file].map(|text| text.as_mut_ptr());
            let (mut line, mut column) = (0, 0);
            let hook = transmute::<usize, NameFrame>(hook);
            if hook(
                place,
                function,
                LONGEST_NAME,
                file,
                LONGEST_NAME,
                &mut line,
                &mut column,
            ) {
                add_frame(&mut frames, function.cast(), file.cast(), line, column);
            }
        }
    }
    frames.resize(frames.len().max(1), Frame::default());
    let outermost = frames.len() - 1;
    for (index, frame) in frames.iter_mut().enumerate() {
        (frame.address, frame.inlined) = (place.into(), index < outermost);
    }
    Some(frames)
}

unsafe extern "C" fn add_frame(
    frames: &mut Vec<Frame>,
    function: Text,
    file: Text,
    line: c_int,
    column: c_int,
) {
    // SAFETY: each is null or a string.
    let [function, file] = [function, file].map(|text| unsafe {
        (!text.is_null()).then(|| String::from(CStr::from_ptr(text).to_string_lossy()))
    });
    let [line, column] = [line, column].map(|it| u32::try_from(it).ok().filter(|&it| it > 0));
    frames.push(Frame {
        function,
        location: file.map(|file| Location { file, line, column }),
        ..Frame::default()
    });
}
