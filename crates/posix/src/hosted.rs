//! The runtime as a shared library, which `deadheat run` preloads into a program and all that it
//! starts. Many of those, such as shells, never load checked code, and have nothing to report.

use alloc::{format, string::String};
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use deadheat_findings::{Finding, TextOptions};
use deadheat_options::witness;
use deadheat_runtime::Mutex;
use rustix::fs::{Mode, OFlags};

use crate::loader::Object;

static HAS_CHECKED_CODE: AtomicBool = AtomicBool::new(false);
/// Kept from start-up, since the program may change its environment.
static WITNESS: Mutex<Option<String>> = Mutex::new(None);

pub fn start(witness: Option<String>) {
    *WITNESS.lock() = witness;
    Object::all().for_each(notice);
}

/// Whether we are preloaded into an executable that has a runtime of its own.
pub fn is_superfluous() -> bool {
    Object::main().is_some_and(|main| !main.is_ours() && main.has_runtime())
}

/// Whether the program was linked with GCC's ThreadSanitizer.
pub fn replaces_libtsan() -> bool {
    let is_libtsan = |name: &[u8]| name.starts_with(b"libtsan.so");
    Object::all().any(|object| object.needed().any(is_libtsan))
}

pub fn has_checked_code() -> bool {
    HAS_CHECKED_CODE.load(Relaxed)
}

/// For each object that is loaded.
pub fn notice(object: &Object) {
    if !has_checked_code() && object.is_checked() {
        note_checked_code();
    }
}

pub fn note_checked_code() {
    HAS_CHECKED_CODE.store(true, Relaxed);
    testify(witness::CHECKED, String::new);
}

/// The process will be checked if it ever has a second thread.
pub fn note_translator() {
    testify(witness::CHECKED, String::new);
}

pub fn note_finding(finding: &Finding) {
    testify(witness::FOUND, String::new);
    if crate::options::get().exitcode != 0 {
        testify(witness::REPORTS, || finding.to_text(TextOptions::default()));
    }
}

fn testify(fact: &str, text: impl FnOnce() -> String) {
    if let Some(folder) = &*WITNESS.lock() {
        let flags = OFlags::CREATE | OFlags::WRONLY | OFlags::APPEND | OFlags::CLOEXEC;
        // A daemon outlives the folder, and then nobody asks.
        let _ = rustix::fs::open(format!("{folder}/{fact}"), flags, Mode::RUSR | Mode::WUSR)
            .and_then(|file| rustix::io::write(file, text().as_bytes()));
    }
}
