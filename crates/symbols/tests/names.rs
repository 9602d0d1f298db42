//! Names in a library that real compilers build, with its debug info in every form.

#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_void};
use std::path::PathBuf;
use std::process::Command;
use std::{fs, mem};

use deadheat_findings::{Frame, Location, Memory, Variable};
use deadheat_symbols::{Symbolizer, on_large_stack};
use object::NativeEndian;
use object::elf::FileHeader64;
use object::read::elf::{FileHeader, SectionHeader};
use tempfile::TempDir;

const SOURCE: &str = include_str!("fixture.cc");
const COMPILERS: [&str; 2] = ["g++", "clang++-22"];

struct Build(TempDir);

impl Build {
    /// Makes `lib.so`, then runs the shell command `afterwards` beside it.
    fn new(compiler: &str, flags: &str, afterwards: &str) -> Self {
        let build = Self(TempDir::new().unwrap());
        fs::write(build.path("fixture.cc"), SOURCE).unwrap();
        let compile = format!("{compiler} -O1 -fPIC -w {flags}");
        build.sh(&format!(
            "{compile} -c fixture.cc; {compile} -shared fixture.o -o lib.so; {afterwards}"
        ));
        build
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn sh(&self, script: &str) {
        let status = Command::new("sh")
            .args(["-ec", script])
            .current_dir(&self.0)
            .status();
        assert!(status.unwrap().success(), "{script}");
    }

    fn load(&self, name: &str) -> Library {
        let path = CString::new(self.path(name).to_str().unwrap()).unwrap();
        // SAFETY: the fixture has no initialisers.
        let handle = unsafe { libc::dlopen(path.as_ptr(), libc::RTLD_NOW) };
        assert!(!handle.is_null());
        Library(handle)
    }
}

struct Library(*mut c_void);

impl Library {
    fn address(&self, function: &CStr) -> usize {
        let mut result = 0;
        // SAFETY: every exported function of the fixture has this type.
        let function: extern "C" fn(&mut usize) =
            unsafe { mem::transmute(libc::dlsym(self.0, function.as_ptr())) };
        function(&mut result);
        result
    }

    fn frames(&self) -> Vec<Frame> {
        on_large_stack(|| Symbolizer::new().frames(self.address(c"call_site") - 1))
    }

    fn global(&self, function: &CStr) -> Option<Variable> {
        let memory = on_large_stack(|| Symbolizer::new().static_data(self.address(function)));
        memory.as_ref().and_then(Memory::variable).cloned()
    }

    fn assert_fully_named(&self) {
        let [inner, outer] = &self.frames()[..] else {
            panic!("{:#?}", self.frames())
        };
        assert_eq!(
            inner.function.as_deref(),
            Some("bank::Teller<void*>::serve(void**)")
        );
        assert_at(inner.location.as_ref(), "// serve");
        assert_eq!(outer.function.as_deref(), Some("call_site"));
        assert_at(outer.location.as_ref(), "// call_site");
        assert!(inner.inlined && !outer.inlined);

        let variable = self.global(c"history_entry").unwrap();
        assert_eq!(
            (&*variable.name, &*variable.member, variable.size),
            ("bank::accounts", "[5].history[2][1]", 320)
        );
        assert_at(variable.declared.as_ref(), "// accounts");
        assert_eq!(
            self.global(c"flags").unwrap().bit_fields,
            ["open", "frozen"]
        );
    }

    fn assert_named_by_symbols_only(&self) {
        let [frame] = &self.frames()[..] else {
            panic!("{:#?}", self.frames())
        };
        assert_eq!(
            (frame.function.as_deref(), &frame.location),
            (Some("call_site"), &None)
        );
        let variable = self.global(c"history_entry").unwrap();
        assert_eq!(
            (&*variable.name, variable.offset, variable.declared),
            ("bank::accounts", 226, None)
        );
    }
}

impl Drop for Library {
    fn drop(&mut self) {
        // SAFETY: no pointer into the library is used again.
        unsafe { libc::dlclose(self.0) };
    }
}

#[track_caller]
fn assert_at(location: Option<&Location>, comment: &str) {
    let location = location.unwrap();
    let index = SOURCE
        .lines()
        .position(|line| line.ends_with(comment))
        .unwrap();
    assert_eq!(location.line, Some(index as u32 + 1));
    assert_eq!(fs::read_to_string(&location.file).unwrap(), SOURCE);
}

fn named_with_both_compilers(flags: &str, afterwards: &str) {
    for compiler in COMPILERS {
        println!("{compiler} {flags}; {afterwards}");
        Build::new(compiler, flags, afterwards)
            .load("lib.so")
            .assert_fully_named();
    }
}

#[test]
fn each_dwarf_version() {
    for flags in ["-gdwarf-3", "-gdwarf-4", "-gdwarf-5", "-gdwarf-5 -gdwarf64"] {
        named_with_both_compilers(flags, "");
    }
}

#[test]
fn link_time_optimisation() {
    Build::new("g++", "-g -flto", "")
        .load("lib.so")
        .assert_fully_named();
}

#[test]
fn compressed_sections() {
    for method in ["zlib", "zlib-gnu", "zstd"] {
        named_with_both_compilers(
            "-g",
            &format!("objcopy --compress-debug-sections={method} lib.so"),
        );
    }
}

#[test]
fn split_units() {
    for flags in ["-gdwarf-4 -gsplit-dwarf", "-gdwarf-5 -gsplit-dwarf"] {
        named_with_both_compilers(flags, "");
    }
}

#[test]
fn packed_split_units() {
    let pack = "llvm-dwp-22 fixture.dwo -o lib.so.dwp; rm fixture.dwo";
    named_with_both_compilers("-gdwarf-4 -gsplit-dwarf", pack);
    // llvm-dwp never finishes on GCC 12's DWARF 5.
    Build::new("clang++-22", "-gdwarf-5 -gsplit-dwarf", pack)
        .load("lib.so")
        .assert_fully_named();
}

const DETACH: &str = "objcopy --only-keep-debug lib.so lib.debug; strip lib.so; objcopy --add-gnu-debuglink=lib.debug lib.so";

#[test]
fn a_linked_debug_file() {
    named_with_both_compilers("-g -Wl,--build-id", DETACH);
    named_with_both_compilers(
        "-g -Wl,--build-id=none",
        &format!("{DETACH}; mkdir .debug; mv lib.debug .debug"),
    );
}

#[test]
fn a_debug_file_of_another_build_is_refused() {
    let build = Build::new(
        "g++",
        "-g -Wl,--build-id=none",
        &format!("{DETACH}; echo >> lib.debug"),
    );
    build.load("lib.so").assert_named_by_symbols_only();
}

#[test]
fn no_debug_info() {
    for afterwards in ["", "strip lib.so"] {
        Build::new("g++", "", afterwards)
            .load("lib.so")
            .assert_named_by_symbols_only();
    }
}

#[test]
fn a_replaced_library_gives_offsets_rather_than_wrong_names() {
    for flags in ["-g -Wl,--build-id", "-g -Wl,--build-id=none"] {
        let build = Build::new("g++", flags, "");
        let library = build.load("lib.so");
        let before = library.frames();
        build.sh(&format!(
            "g++ -shared -fPIC -w {flags} fixture.cc -o new.so; mv new.so lib.so"
        ));
        let [frame] = &library.frames()[..] else {
            panic!()
        };
        assert_eq!(
            (&frame.function, &frame.location, &frame.module),
            (&None, &None, &before[0].module)
        );
    }
}

#[test]
fn a_thread_local_of_another_thread() {
    thread_local!(static OWN: [u64; 4] = const { [1; 4] });
    let address = OWN.with(|own| &raw const own[3] as usize);
    let lookup = std::thread::spawn(move || Symbolizer::new().thread_local(address));
    let variable = lookup.join().unwrap().unwrap();
    assert!(variable.name.contains("OWN"), "{variable:?}");
    assert_eq!((variable.offset, variable.size), (24, 32));
}

#[test]
fn damaged_debug_info_still_gives_a_frame() {
    let mut random = fastrand::Rng::with_seed(1);
    for (compiler, flags) in [
        ("g++", "-g"),
        ("clang++-22", "-g"),
        ("g++", "-gdwarf-4"),
        ("g++", "-g -gz"),
    ] {
        let build = Build::new(compiler, flags, "");
        let whole = fs::read(build.path("lib.so")).unwrap();
        // The loader reads nothing from the first debug section on.
        let header = FileHeader64::<NativeEndian>::parse(&*whole).unwrap();
        let sections = header.sections(NativeEndian, &*whole).unwrap();
        let (_, first) = sections.section_by_name(NativeEndian, b".comment").unwrap();
        let unloaded = first.sh_offset(NativeEndian) as usize..whole.len();
        for round in 0..150 {
            let mut bytes = whole.clone();
            for _ in 0..random.usize(1..12) {
                bytes[random.usize(unloaded.clone())] = [0, 0xff, random.u8(..)][random.usize(..3)];
            }
            let name = format!("{round}.so");
            fs::write(build.path(&name), bytes).unwrap();
            let library = build.load(&name);
            library.global(c"history_entry");
            assert!(library.frames().last().unwrap().module.is_some());
        }
    }
}
