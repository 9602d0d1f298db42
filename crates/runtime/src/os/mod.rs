//! Every system call that the runtime makes. None goes through libc or touches `errno`.

mod linux;

pub(crate) use linux::{
    HUGE_PAGE, PAGE, address_space_is_limited, discard, fatal, fence_all_threads, memory_use,
    monotonic_millis, nap, prefer_huge_pages, prepare_fence_all_threads, reserve, table_length,
    unreserve, yield_now,
};
