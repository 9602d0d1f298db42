//! The few lines that a checked build changes in copies of the sources of Go's runtime.
//!
//! They settle most accesses and all calls with no switch of stacks, and tell our runtime of
//! sweeps, of spans and of every end of the program. Each line keeps its number.

use std::{
    fmt::Write,
    hash::{DefaultHasher, Hash, Hasher},
    path::Path,
};

use anyhow::{Result, ensure};
use deadheat_layout::{Direction, filter::Probe, go, header};

/// A name in the hooks, and so in a runtime that was built with them.
pub const MARK: &str = "deadheatReuse";

const HOOKS: &str = include_str!("hooks.go");
const FAST_PATHS: &str = include_str!("fast_paths.h");

#[derive(Clone, Copy, Hash)]
enum Change {
    /// Statements for the start of the function.
    Prefix(&'static str),
    /// The whole of an assembly function, up to the next blank line.
    Replace(&'static str),
}

use Change::{Prefix, Replace};

/// The file, how the function's first line starts, and the change.
const EDITS: &[(&str, &str, Change)] = &[
    (
        "race_amd64.s",
        "TEXT runtime·raceread<ABIInternal>(SB)",
        Prefix("DEADHEAT_PROBE(DH_READ_TABLE)"),
    ),
    (
        "race_amd64.s",
        "TEXT runtime·racewrite<ABIInternal>(SB)",
        Prefix("DEADHEAT_PROBE(DH_WRITE_TABLE)"),
    ),
    (
        "race_amd64.s",
        "TEXT racecalladdr<>(SB)",
        Replace("DEADHEAT_RANGES; TEXT racecalladdr<>(SB), NOSPLIT|NOFRAME, $0-0; DEADHEAT_ACCESS"),
    ),
    (
        "race_amd64.s",
        "TEXT racecallatomic<>(SB)",
        Prefix("MOVQ 16(SP), R12; DEADHEAT_IF_OWN_STACK(R12, racecallatomic_ignore)"),
    ),
    (
        "race_amd64.s",
        "TEXT runtime·racefuncenter(SB)",
        Replace(
            "TEXT runtime·racefuncenter<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-8; DEADHEAT_ENTER",
        ),
    ),
    (
        "race_amd64.s",
        "TEXT runtime·racefuncexit(SB)",
        Replace("TEXT runtime·racefuncexit<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-0; DEADHEAT_EXIT"),
    ),
    // The running goroutine's context is the fifth argument.
    (
        "race_amd64.s",
        "TEXT runtime·racecall(SB)",
        Prefix("MOVQ g_racectx(R14), R8"),
    ),
    (
        "race.go",
        "func racereadrangepc(addr unsafe.Pointer, sz, callpc, pc uintptr)",
        Prefix(
            "if gp := getg(); gp == gp.m.curg { deadheatReadRange(uintptr(addr), sz, callpc, pc) }; return",
        ),
    ),
    (
        "race.go",
        "func racewriterangepc(addr unsafe.Pointer, sz, callpc, pc uintptr)",
        Prefix(
            "if gp := getg(); gp == gp.m.curg { deadheatWriteRange(uintptr(addr), sz, callpc, pc) }; return",
        ),
    ),
    // Memory is forgotten when it is allocated again.
    ("race.go", "func racefree(", Prefix("return")),
    (
        "race.go",
        "func racemalloc(p unsafe.Pointer, sz uintptr)",
        Prefix("if deadheatIsSmallObject(sz) { return }"),
    ),
    // The function's own body gets a new name.
    (
        "mcache.go",
        "func (c *mcache) refill(spc spanClass)",
        Prefix(
            "c.deadheatRefill(spc); deadheatReuse(c.alloc[spc]) }; func (c *mcache) deadheatRefill(spc spanClass) {",
        ),
    ),
    (
        "race.go",
        "func RaceDisable()",
        Prefix("deadheatIgnoreSync(1); return"),
    ),
    (
        "race.go",
        "func RaceEnable()",
        Prefix("deadheatIgnoreSync(-1); return"),
    ),
    ("race.go", "func racefini()", Prefix("deadheatEnd(0)")),
    (
        "runtime.go",
        "func syscall_Exit(code int)",
        Prefix("deadheatEnd(1)"),
    ),
    ("panic.go", "func fatalpanic(", Prefix("deadheatEnd(2)")),
    ("panic.go", "func fatal(", Prefix("deadheatEnd(2)")),
    (
        "mgc.go",
        "func gcSweep(",
        Prefix("racecall(&__deadheat_go_sweep, 0, 0, 0, 0)"),
    ),
];

/// Text of the assembly, and what takes its place.
const SUBSTITUTIONS: [[&str; 2]; 2] = [
    // Go's callback means to test whether it is on the system stack already, where we may call it from.
    [
        "CMPQ\tR13, R15\n\tJEQ\tnoswitch",
        "CMPQ\tR14, R15\n\tJEQ\tnoswitch",
    ],
    // An atomic operation's own caller is a wrapper. The program's line is one frame further out.
    [
        "MOVQ\t8(SP), RARG1\t// caller pc",
        "MOVQ\t8(BP), RARG1\t// caller pc",
    ],
];

/// Changes whenever the outcome of the edits may.
pub fn version() -> u64 {
    let mut hash = DefaultHasher::new();
    (EDITS, SUBSTITUTIONS, hooks(), assembly_header()).hash(&mut hash);
    hash.finish()
}

/// The file that joins the package.
pub fn hooks() -> String {
    format!("{HOOKS}\nconst deadheatAloof = {}\n", go::ALOOF)
}

pub fn concern(file: &Path) -> bool {
    EDITS.iter().any(|(name, ..)| file.ends_with(name))
}

/// The text to build in the place of `source`, which is that of `file`.
pub fn apply(file: &Path, source: &str) -> Result<String> {
    let is_assembly = file.extension().is_some_and(|ending| ending == "s");
    let source =
        (SUBSTITUTIONS.iter()).fold(source.to_owned(), |text, [old, new]| text.replace(old, new));
    // The assembler takes a constraint only at the very top, and Go has heeded it already.
    let without_constraint = |line: &str| {
        String::from(if line.starts_with("//go:build") {
            ""
        } else {
            line
        })
    };
    let mut lines: Vec<_> = source.lines().map(without_constraint).collect();
    for &(_, start, change) in EDITS.iter().filter(|(name, ..)| file.ends_with(name)) {
        let is_first = |line: &String| line.replace('\t', " ").starts_with(start);
        let found = lines.iter().position(is_first);
        let at = found.filter(|&at| is_assembly || lines[at].ends_with('{'));
        ensure!(
            at.is_some(),
            "this version of Go is not supported, as {} has no `{start}`; use one from {}",
            file.display(),
            super::versions::supported()
        );
        let rest = &mut lines[at.unwrap_or_default()..];
        match change {
            Prefix(text) if is_assembly => rest[0] += &format!("; {text}"),
            Prefix(text) => rest[0] += &format!(" {text};"),
            Replace(text) => {
                (rest.iter_mut().take_while(|line| !line.is_empty())).for_each(String::clear);
                rest[0] = text.into();
            }
        }
    }
    let head = match is_assembly {
        true => format!(
            "{}#line 1 {:?}",
            assembly_header(),
            file.display().to_string()
        ),
        false => format!("//line {}:1", file.display()),
    };
    Ok(format!("{head}\n{}\n", lines.join("\n")))
}

fn assembly_header() -> String {
    let table = |direction| i64::from(Probe::Whole(1).table_offset(direction));
    let mut text = String::new();
    for (name, value) in [
        ("HOME", go::HOME as i64),
        ("FILTER", go::FILTER as i64),
        ("TOP_CALL", go::TOP_CALL as i64),
        ("LAST_CALL", go::LAST_CALL as i64),
        ("SIGNATURE", go::SIGNATURE as i64),
        ("CALL_BYTES", go::CALL_BYTES as i64),
        ("CALL_OUTER_SIGNATURE", go::CALL_OUTER_SIGNATURE as i64),
        ("CALL_DEPTH", go::CALL_DEPTH as i64),
        ("CALL_MULTIPLIER", go::CALL_MULTIPLIER.into()),
        ("FILTER_MASK", header::FILTER_MASK.into()),
        ("READ_TABLE", table(Direction::Read)),
        ("WRITE_TABLE", table(Direction::Write)),
    ] {
        let _ = writeln!(text, "#define DH_{name} {value}");
    }
    text + FAST_PATHS
}
