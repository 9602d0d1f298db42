//! Barriers.

use core::ffi::{c_int, c_uint};

use super::object::{Attributes, Object, destroyers, note_use, renewed};
use crate::intercept::intercept;

destroyers!(pthread_barrier_destroy);

intercept! {
    |call, real|

    fn pthread_barrier_init(barrier: Object, attributes: Attributes, parties: c_uint) -> c_int {
        let error = renewed(call, barrier, real(barrier, attributes, parties));
        if error == 0 {
            call.note(|event| event.barrier_init(barrier as usize, parties));
        }
        error
    }

    fn pthread_barrier_wait(barrier: Object) -> c_int {
        call.note(|event| {
            note_use(event, barrier);
            event.barrier_arrive(barrier as usize);
        });
        call.after(real(barrier), |event| event.barrier_depart(barrier as usize))
    }
}
