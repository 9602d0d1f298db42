//! ThreadSanitizer's calls for looking into a report, from `__tsan_on_report` or from a debugger.
//!
//! Each gives 0 for an index that the report does not have, and skips a result whose pointer is null.

use alloc::{ffi::CString, vec::Vec};
use core::ffi::{CStr, c_char, c_int, c_void};
use core::ptr;
use core::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use deadheat_findings::tsan::Report;
use deadheat_findings::{Call, Finding, Kind, Memory, ThreadId};

use super::c_text::to_c;

/// The report that the program is being told of. There is one at a time.
static CURRENT: AtomicPtr<c_void> = AtomicPtr::new(ptr::null_mut());

struct Inspected<'a> {
    report: Report<'a>,
    thread_names: Vec<Option<CString>>,
    object_type: Option<CString>,
}

pub fn as_current(finding: &Finding, work: impl FnOnce(*const c_void)) {
    let report = Report::new(finding);
    let names = report.threads.iter().map(|thread| thread.name.as_deref());
    let inspected = Inspected {
        thread_names: names.map(|name| name.map(to_c)).collect(),
        object_type: match report.location {
            Some((_, Memory::External(object))) => Some(to_c(&object.object_type)),
            _ => None,
        },
        report,
    };
    CURRENT.store(ptr::from_ref(&inspected).cast_mut().cast(), Relaxed);
    work(CURRENT.load(Relaxed));
    CURRENT.store(ptr::null_mut(), Relaxed);
}

/// Where a result goes. The program promises that it is null or writable.
#[repr(transparent)]
pub struct Out<T>(*mut T);

impl<T> Out<T> {
    pub fn set(&self, value: T) {
        self.fill(1, [value]);
    }

    /// For an array with room for `capacity`. Gives how many were stored.
    pub fn fill(&self, capacity: usize, values: impl IntoIterator<Item = T>) -> usize {
        let capacity = if self.0.is_null() { 0 } else { capacity };
        // SAFETY: the program has passed the pointer, and this capacity, for the purpose.
        let store = |(index, value)| unsafe { self.0.add(index).write(value) };
        values
            .into_iter()
            .take(capacity)
            .enumerate()
            .map(store)
            .count()
    }
}

impl Out<usize> {
    pub fn fill_trace(&self, capacity: usize, call: Option<Call<'_>>) -> usize {
        let frames = call.map(|call| call.frames()).unwrap_or_default();
        self.fill(
            capacity,
            frames.iter().map(|frame| frame.address.0 as usize),
        )
    }
}

pub fn number(thread: ThreadId) -> c_int {
    thread.0 as c_int
}

pub fn kind_of(memory: &Memory) -> &'static CStr {
    match memory {
        Memory::Heap(_) | Memory::JavaHeap(_) | Memory::External(_) => c"heap",
        Memory::Descriptor(_) => c"fd",
        Memory::Stack { .. } => c"stack",
        Memory::ThreadLocal { .. } => c"tls",
        Memory::Global(_) | Memory::Module(_) | Memory::Unknown => c"global",
    }
}

fn pointer(text: Option<&CString>) -> *const c_char {
    text.map_or(ptr::null(), |text| text.as_ptr())
}

/// The thread of each edge of a lock-order cycle.
fn edge_threads(report: &Report<'_>) -> Vec<ThreadId> {
    match &report.finding.kind {
        Kind::LockOrderInversion(cycle) => {
            let threads = cycle.edges.iter().map(|edge| edge.taken.action.thread);
            threads.collect()
        }
        _ => Vec::new(),
    }
}

#[unsafe(no_mangle)]
extern "C" fn __tsan_get_current_report() -> *mut c_void {
    CURRENT.load(Relaxed)
}

/// Defines calls that give 1 if their body runs to its end, and 0 if it leaves by `?`.
macro_rules! getters {
    (|$inspected:ident| $(fn $name:ident($($argument:ident: $type:ty),*) $body:block)+) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name(report: Option<&Inspected<'_>>, $($argument: $type),*) -> c_int {
            let get = |$inspected: &Inspected<'_>| Some($body);
            report.and_then(get).is_some().into()
        }
    )+};
}

getters! {
    |inspected|

    fn __tsan_get_report_data(
        description: Out<*const c_char>, count: Out<c_int>, stacks: Out<c_int>,
        accesses: Out<c_int>, locations: Out<c_int>, mutexes: Out<c_int>, threads: Out<c_int>,
        unique_threads: Out<c_int>, _sleep_trace: Out<usize>, _capacity: usize
    ) {
        let report = &inspected.report;
        description.set(report.identifier().as_ptr());
        count.set(match &report.finding.kind {
            Kind::ThreadLeak(leak) => leak.count as c_int,
            _ => 0,
        });
        stacks.set(report.stacks.len() as c_int);
        accesses.set(report.accesses.len() as c_int);
        locations.set(report.location.is_some().into());
        mutexes.set(report.mutexes.len() as c_int);
        threads.set(report.threads.len() as c_int);
        unique_threads.set(edge_threads(report).len() as c_int);
    }

    fn __tsan_get_report_tag(tag: Out<usize>) {
        let mut accesses = inspected.report.accesses.iter();
        let object_type = accesses.find_map(|access| access.object_type.as_deref());
        tag.set(object_type.map_or(0, |_| 1));
    }

    fn __tsan_get_report_stack(index: usize, trace: Out<usize>, capacity: usize) {
        trace.fill_trace(capacity, Some(*inspected.report.stacks.get(index)?));
    }

    fn __tsan_get_report_mop(
        index: usize, thread: Out<c_int>, address: Out<usize>, size: Out<c_int>,
        writes: Out<c_int>, is_atomic: Out<c_int>, trace: Out<usize>, capacity: usize
    ) {
        let report = &inspected.report;
        let access = report.accesses.get(index)?;
        thread.set(number(access.thread));
        address.set(report.finding.kind.race()?.address.0 as usize);
        size.set(report.size_of(access) as c_int);
        writes.set(access.kind.is_write().into());
        is_atomic.set(access.kind.is_atomic().into());
        trace.fill_trace(capacity, Some(access.call()));
    }

    fn __tsan_get_report_loc(
        index: usize, kind: Out<*const c_char>, variable: Out<usize>, start: Out<usize>,
        size: Out<usize>, thread: Out<c_int>, descriptor: Out<c_int>, is_suppressible: Out<c_int>,
        trace: Out<usize>, capacity: usize
    ) {
        let (address, memory) = inspected.report.location.filter(|_| index == 0)?;
        kind.set(kind_of(memory).as_ptr());
        variable.set(memory.variable().map_or(0, |known| address.0 - known.offset) as usize);
        start.set(memory.block().map_or(0, |block| block.start.0 as usize));
        size.set(memory.block().map_or(0, |block| block.size as usize));
        thread.set(memory.thread().map_or(0, number));
        descriptor.set(match memory {
            Memory::Descriptor(descriptor) => descriptor.number,
            _ => 0,
        });
        is_suppressible.set(memory.variable().is_some().into());
        trace.fill_trace(capacity, memory.origin());
    }

    fn __tsan_get_report_loc_object_type(index: usize, object_type: Out<*const c_char>) {
        inspected.report.location.filter(|_| index == 0)?;
        object_type.set(pointer(inspected.object_type.as_ref()));
    }

    fn __tsan_get_report_mutex(
        index: usize, id: Out<usize>, address: Out<usize>, is_destroyed: Out<c_int>,
        trace: Out<usize>, capacity: usize
    ) {
        let mutex = inspected.report.mutexes.get(index)?;
        id.set(index);
        address.set(mutex.address.unwrap_or_default().0 as usize);
        is_destroyed.set(0);
        trace.fill_trace(capacity, mutex.created);
    }

    fn __tsan_get_report_thread(
        index: usize, id: Out<c_int>, system_id: Out<u64>, is_running: Out<c_int>,
        name: Out<*const c_char>, creator: Out<c_int>, trace: Out<usize>, capacity: usize
    ) {
        let thread = inspected.report.threads.get(index)?;
        let origin = thread.created.as_ref();
        id.set(number(thread.id));
        system_id.set(thread.system_id.unwrap_or(0).into());
        is_running.set((!thread.finished).into());
        name.set(pointer(inspected.thread_names[index].as_ref()));
        creator.set(origin.map_or(-1, |origin| number(origin.thread)));
        trace.fill_trace(capacity, origin.map(|origin| origin.call()));
    }

    fn __tsan_get_report_unique_tid(index: usize, thread: Out<c_int>) {
        thread.set(number(*edge_threads(&inspected.report).get(index)?));
    }
}
