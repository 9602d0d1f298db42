//! What the kernel writes back about a socket.

use core::ffi::c_void;

use libc::socklen_t;

use crate::intercept::Event;
use crate::kernel::is_readable;

/// A place for an address or an option, and its size, which the kernel replaces by the full length.
#[derive(Clone, Copy)]
pub struct Answer {
    place: *mut c_void,
    size: *mut socklen_t,
    room: socklen_t,
}

impl Answer {
    /// Before the call.
    pub fn new(place: *mut c_void, size: *mut socklen_t) -> Self {
        let wanted = !place.is_null() && is_readable(size, 1);
        // SAFETY: just seen to be readable.
        let room = if wanted { unsafe { *size } } else { 0 };
        Self { place, size, room }
    }

    /// # Safety
    /// The call has succeeded.
    pub unsafe fn written(self, event: &mut Event) {
        if self.room != 0 {
            event.write(self.size, 1);
            // SAFETY: the kernel has just written it.
            event.write(self.place, self.room.min(unsafe { *self.size }) as usize);
        }
    }
}
