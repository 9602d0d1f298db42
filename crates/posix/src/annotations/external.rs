//! Objects of a library that is not checked, and that tells of their uses itself.

use core::ffi::c_char;

use deadheat_model::AccessKind;
use deadheat_runtime::Site;

use super::text;
use crate::current::note;
use crate::intercept::{Call, intercept};
use crate::objects::{self, Tag};
use crate::{arch, fatal};

fn registered(call: Call, number: usize) -> &'static Tag {
    objects::tag(number).unwrap_or_else(|| {
        let function = call.site.via.copied().unwrap_or_default();
        fatal::refuse(format_args!(
            "{function} was given the tag {number:#x}, which __tsan_external_register_tag did not return"
        ))
    })
}

/// An object is known by its first byte. `user` is the code that called the library.
fn access(call: Call, object: usize, user: usize, tag: usize, kind: AccessKind) {
    note(|thread| {
        let site = match tag {
            0 => call.unnamed().site,
            _ => Site::calling(call.site.address, &registered(call, tag).object_type),
        };
        // The library's own calls leave no mark on the signature.
        arch::as_if_called_from(user ^ tag.rotate_left(16), || {
            thread.sized_access(site, object, 1, kind);
        });
    });
}

intercept! {
    |call, real|

    fn __tsan_external_register_tag(object_type: *const c_char) -> usize {
        let mut number = 0;
        note(|_| number = objects::add_tag(text(object_type)));
        number
    }
    fn __tsan_external_register_header(tag: usize, header: *const c_char) {
        note(|_| *registered(call, tag).header.lock() = Some(text(header)));
    }
    fn __tsan_external_assign_tag(object: usize, tag: usize) {
        note(|thread| {
            let tag = (tag != 0).then(|| registered(call, tag));
            objects::assign(object, thread.block_size(object), tag);
        });
    }
    fn __tsan_external_read(object: usize, user: usize, tag: usize) {
        access(call, object, user, tag, AccessKind::Read);
    }
    fn __tsan_external_write(object: usize, user: usize, tag: usize) {
        access(call, object, user, tag, AccessKind::Write);
    }
}
