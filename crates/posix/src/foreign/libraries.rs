//! What kind of library each loaded object is, and what is done about it.

use alloc::{boxed::Box, string::String, vec::Vec};
use core::ops::Range;

use deadheat_runtime::{Mutex, Site};

use super::boundary::Boundary;
use super::{allocators, futex, glib, glib_counts};
use crate::current;
use crate::intercept::{Instruction, Route, divert_imports, hook_functions};
use crate::loader::{Import, Loaded, SystemCode};
use crate::translated::translator;
use crate::{cxx, hosted, openmp, options};

#[derive(Clone, Copy)]
pub enum Kind {
    Checked,
    /// We see or model all that it orders.
    Understood,
    /// It may have atomic instructions.
    Unexamined,
    HasAtomics,
    HasFutexLocks(&'static Boundary),
}

impl Kind {
    pub fn orders_unseen(self) -> bool {
        matches!(self, Self::HasAtomics | Self::HasFutexLocks(_))
    }
}

struct Library {
    loaded: Loaded,
    kind: Kind,
}

struct Libraries {
    all: Vec<Library>,
    /// The loader's count of changes, when `all` was last complete.
    changes: u64,
}

// SAFETY: the pointers are to what the loader keeps for all threads.
unsafe impl Send for Libraries {}

static LIBRARIES: Mutex<Libraries> = Mutex::new(Libraries {
    all: Vec::new(),
    changes: 0,
});

/// Deals with the objects that are new, if there are any. Call it outside the runtime.
pub fn survey() {
    Loaded::hold_still(|changes| current::note(|_| LIBRARIES.lock().update(changes)));
}

/// Whether the lock that `site` takes guards data that we do not see. A wait only takes back the
/// lock of its caller, for whom libstdc++ may be waiting.
pub fn locks_for_unchecked_code(site: Site) -> bool {
    let is_wait = site.via.is_some_and(|name| name.contains("wait"));
    !is_wait && !translator::is_on() && !matches!(kind_at(site.address, false), Kind::Checked)
}

/// The kind of the object that holds `address`. Call it inside the runtime.
/// `examine` reads its code, if it is still `Unexamined`.
pub fn kind_at(address: usize, examine: bool) -> Kind {
    let all = &mut LIBRARIES.lock().all;
    let Some(library) = all
        .iter_mut()
        .find(|it| it.loaded.extent.contains(&address))
    else {
        return Kind::Understood;
    };
    if examine && matches!(library.kind, Kind::Unexamined) && library.loaded.is_ready() {
        // SAFETY: the loader has just said that the object is there.
        let sweep = |code: Range<usize>| unsafe { Instruction::sweep(code) };
        let mut instructions = library.loaded.code().flat_map(sweep).flatten();
        library.kind = match instructions.any(|it| it.is_atomic) {
            true => Kind::HasAtomics,
            false => Kind::Understood,
        };
    }
    library.kind
}

/// The file name of the object that holds `address`, kept for good. Call it inside the runtime.
pub fn name_at(address: usize) -> Option<&'static str> {
    let all = &LIBRARIES.lock().all;
    let library = all.iter().find(|it| it.loaded.extent.contains(&address));
    library.and_then(Library::lasting_name)
}

/// A library whose calls count as synchronisation, if any has had some. Call it inside the runtime.
pub fn ordering_library() -> Option<&'static str> {
    let all = &LIBRARIES.lock().all;
    let orders = |it: &&Library| matches!(it.kind, Kind::HasFutexLocks(gate) if gate.was_crossed());
    all.iter().find(orders).and_then(Library::lasting_name)
}

impl Library {
    /// `None` if it has been unloaded since the last survey.
    fn lasting_name(&self) -> Option<&'static str> {
        let name = self.loaded.is_ready().then(|| file_name(&self.loaded))?;
        Some(String::from_utf8_lossy(name).into_owned().leak())
    }
}

impl Libraries {
    fn update(&mut self, changes: u64) {
        if self.changes == changes {
            return;
        }
        let mut present = Loaded::all();
        if present.extract_if(.., |it| !it.is_ready()).count() == 0 {
            self.changes = changes;
        }
        self.all.retain(|known| {
            let same = present
                .iter()
                .position(|it| it.extent == known.loaded.extent);
            same.map(|index| present.remove(index)).is_some()
        });
        let known = self.all.len();
        for loaded in present {
            hosted::notice(&loaded.object);
            let kind = take_on(&loaded);
            self.all.push(Library { loaded, kind });
        }
        for Library { loaded, .. } in self.all[known..]
            .iter()
            .filter(|it| !is_standard(&it.loaded))
        {
            let routed = |import: Import| Some((import.slot, self.route(loaded, &import)?));
            divert_imports(
                loaded,
                &Vec::from_iter(loaded.object.imports().filter_map(routed)),
            );
        }
    }

    /// Where calls through `import` must go, if not straight to their function.
    fn route(&self, importer: &Loaded, import: &Import) -> Option<Route> {
        if let Some(route) = openmp::route(importer, import) {
            return Some(route);
        }
        let defines = |library: &&Library| library.loaded.object.function(import.name()).is_some();
        let is_futex = |library: &&Library| matches!(library.kind, Kind::HasFutexLocks(_));
        let string_route = cxx::shared_string_route(import);
        if string_route.is_none() && !self.all.iter().filter(is_futex).any(|it| defines(&it)) {
            return None;
        }
        let is_aligned = import.slot.is_multiple_of(size_of::<usize>());
        // SAFETY: the slot is a word of the importer's.
        let value = is_aligned.then(|| unsafe { (import.slot as *const usize).read_volatile() })?;
        let is_unbound = import.is_lazy && importer.extent.contains(&value);
        let mut definers = self.all.iter().filter(defines);
        let Library { loaded, kind } =
            definers.find(|it| is_unbound || it.loaded.extent.contains(&value))?;
        let original = loaded.object.function(import.name())?.start;
        let is_sure =
            value == original || is_unbound && !loaded.object.has_older_version_of(import.name());
        let route = match kind {
            _ if !is_sure || loaded.extent == importer.extent => None,
            Kind::HasFutexLocks(boundary) => Some(boundary.route()),
            _ => string_route.filter(|_| is_standard(loaded)),
        };
        route.map(|route| route.to(original))
    }
}

/// Hooks what we know of a new object.
fn take_on(loaded: &Loaded) -> Kind {
    let object = &loaded.object;
    let defines = |name: &str| object.function(name.as_bytes()).is_some();
    let is_main = object.path().is_empty();
    if object.has_runtime() && !is_main {
        return Kind::Understood;
    }
    allocators::take_on(loaded);
    if is_main {
        cxx::hook_static_library(loaded);
    }
    if is_standard(loaded) {
        cxx::hook_llvm_library(loaded);
        return Kind::Understood;
    }
    if openmp::take_on(loaded) {
        return Kind::Understood;
    }
    if object.is_checked() {
        return Kind::Checked;
    }
    let is_glib = defines("g_mutex_lock") || defines("g_object_unref");
    // Every stack starts in the executable, and no program means to be ordered by its allocator.
    let may_order = !is_main && !defines("malloc") && !options::get().report_doubtful;
    let has_futex_locks = !is_glib && may_order && futex::is_called_by(loaded);
    if (is_glib || has_futex_locks) && translator::promise() {
        return Kind::Checked;
    }
    if is_glib {
        hook_functions(loaded, &[&glib::HOOKS, &glib_counts::HOOKS]);
        return Kind::HasAtomics;
    }
    match has_futex_locks {
        true => Kind::HasFutexLocks(Box::leak(Box::default())),
        false => Kind::Unexamined,
    }
}

/// Whether it is a part of the C or C++ implementation.
fn is_standard(loaded: &Loaded) -> bool {
    const NAMES: [&[u8]; 4] = [
        b"libstdc++.so",
        b"libc++.so",
        b"libc++abi.so",
        b"libgcc_s.so",
    ];
    let file = file_name(loaded);
    SystemCode::contains(loaded.extent.start) || NAMES.iter().any(|name| file.starts_with(name))
}

fn file_name(loaded: &Loaded) -> &[u8] {
    let mut parts = loaded.object.path().rsplit(|&byte| byte == b'/');
    parts.next().unwrap_or_default()
}
