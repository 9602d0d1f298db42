//! The text and JSON of findings built by hand.

use deadheat_findings::{
    Access, AccessKind, Address, Cause, Coverage, DataRace, Finding, Frame, HeapBlock, HeldLock,
    Kind, Location, LockMode, Memory, ModuleOffset, Origin, Process, ReadError, Sampled,
    SourceLine, Stack, Summary, Tally, TextOptions, Thread, ThreadId, Variable,
};
use insta::assert_snapshot;

const PLAIN: TextOptions<'_> = TextOptions {
    color: false,
    base: Some("/src"),
    strip_path_prefix: None,
};

fn frame(function: &str, file: &str, line: u32) -> Frame {
    Frame {
        address: Address(0x5000 + u64::from(line)),
        module: Some(ModuleOffset {
            path: "/src/bank".into(),
            offset: Address(line.into()),
        }),
        function: Some(function.into()),
        location: Some(Location {
            file: file.into(),
            line: Some(line),
            column: Some(5),
        }),
        library: file.starts_with("/usr"),
        ..Frame::default()
    }
}

fn own(function: &str, line: u32, text: &str) -> Frame {
    let source = Some(SourceLine {
        text: format!("    {text}"),
        stale: false,
    });
    Frame {
        source,
        ..frame(function, "/src/bank.cc", line)
    }
}

fn library(count: u32) -> Vec<Frame> {
    (1..=count)
        .map(|n| frame(&format!("std::level{n}()"), "/usr/include/c++/12/map", n))
        .collect()
}

fn stack(frames: impl IntoIterator<Item = Frame>) -> Stack {
    Stack {
        frames: frames.into_iter().collect(),
        truncated: false,
    }
}

fn access(kind: AccessKind, thread: u64, frames: impl IntoIterator<Item = Frame>) -> Access {
    Access {
        kind,
        size: Some(8),
        thread: ThreadId(thread),
        via: None,
        stack: stack(frames),
        locks: Vec::new(),
        object_type: None,
    }
}

fn variable(name: &str) -> Variable {
    let declared = Some(Location {
        file: "/src/bank.cc".into(),
        line: Some(3),
        column: None,
    });
    Variable {
        name: name.into(),
        size: 40,
        declared,
        module: "/src/bank".into(),
        ..Variable::default()
    }
}

fn holding(mut access: Access, name: &str, address: u64, mode: LockMode) -> Access {
    access.locks.push(HeldLock {
        address: Some(Address(address)),
        variable: Some(variable(name)),
        mode,
        via: Some("pthread_mutex_lock".into()),
        created: None,
        stack: stack(library(3).into_iter().chain([own(
            "deposit(long)",
            9,
            "std::lock_guard guard(lock);",
        )])),
    });
    access
}

fn heap() -> Memory {
    let stack = stack([own("main", 40, "auto *account = new Account;")]);
    Memory::Heap(HeapBlock {
        start: Address(0x1000),
        size: 4096,
        thread: ThreadId::MAIN,
        via: Some("operator new".into()),
        stack,
        member: None,
    })
}

fn finding(accesses: [Access; 2], memory: Memory) -> Finding {
    let thread = |id, name: Option<&str>| Thread {
        id: ThreadId(id),
        system_id: None,
        name: name.map(String::from),
        finished: id == 1,
        created: Some(Origin {
            thread: ThreadId::MAIN,
            via: None,
            stack: stack([own("main", 42, "pool.emplace_back(work);")]),
        }),
    };
    let cause = Cause::of(&accesses, &memory);
    Finding {
        kind: Kind::DataRace(DataRace {
            certainty: deadheat_findings::Certainty::Observed,
            swap: None,
            last_order: None,
            address: Address(0x1010),
            accesses,
            memory,
            cause,
        }),
        threads: vec![thread(1, None), thread(2, Some("auditor"))],
        process: Process {
            pid: 77,
            program: "/src/bank".into(),
            job: None,
        },
    }
}

fn write() -> Access {
    access(
        AccessKind::Write,
        1,
        [own("deposit(long)", 10, "ledger.total += amount;")],
    )
}

fn read() -> Access {
    access(
        AccessKind::Read,
        2,
        [own("audit()", 20, "return ledger.total;")],
    )
}

fn wrong_lock() -> Finding {
    let accesses = [
        holding(write(), "cash_lock", 0x10, LockMode::Exclusive),
        holding(read(), "audit_lock", 0x20, LockMode::Shared),
    ];
    finding(
        accesses,
        Memory::Global(Variable {
            offset: 16,
            member: ".total".into(),
            ..variable("ledger")
        }),
    )
}

#[test]
fn locks_and_a_global() {
    assert_snapshot!(wrong_lock().to_text(PLAIN));
}

#[test]
fn colour_adds_nothing_but_colour() {
    let coloured = wrong_lock().to_text(TextOptions {
        color: true,
        ..PLAIN
    });
    assert!(coloured.starts_with("\n\x1b[1;31mdeadheat"));
    let pieces = coloured
        .split('\x1b')
        .skip(1)
        .map(|piece| piece.split_once('m').unwrap().1);
    assert_eq!(
        format!("\n{}", pieces.collect::<String>()),
        wrong_lock().to_text(PLAIN)
    );
}

#[test]
fn library_frames_and_recursion_fold() {
    let recursion = vec![frame("walk(Node*)", "/src/tree.cc", 7); 30];
    let frames = [
        library(6),
        vec![own("visit()", 10, "seen[key]++;")],
        library(4),
        recursion,
        library(5),
    ];
    let mut free = access(AccessKind::Free, 2, library(3));
    free.stack.truncated = true;
    assert_snapshot!(
        finding([access(AccessKind::Read, 1, frames.concat()), free], heap()).to_text(PLAIN)
    );
}

#[test]
fn little_is_known() {
    let symbol_only = Frame {
        location: None,
        ..frame("worker", "", 0x30)
    };
    let stripped = Frame {
        function: None,
        address: Address(1),
        ..symbol_only.clone()
    };
    let mut no_line = frame("merged", "/src/bank.cc", 0x40);
    no_line.location.as_mut().unwrap().line = None;
    let generated = Frame {
        address: Address(0x7f00),
        ..Frame::default()
    };
    let frames = [symbol_only, stripped, no_line, generated];
    let mut finding = finding(
        [
            access(AccessKind::Write, 1, frames),
            access(AccessKind::Write, 2, []),
        ],
        Memory::Unknown,
    );
    finding.threads[1].created = None;
    assert_snapshot!(finding.to_text(PLAIN));
}

#[test]
fn text_from_the_program_stays_text() {
    let hostile = "\x1b]0;x\x07\r\n\u{9b}\u{202e}";
    let mut place = own(hostile, 1, hostile);
    place.location.as_mut().unwrap().file = hostile.into();
    let first = holding(
        access(AccessKind::Write, 2, [place]),
        hostile,
        1,
        LockMode::Exclusive,
    );
    let mut finding = finding([first, read()], Memory::Global(variable(hostile)));
    finding.threads[1].name = Some(hostile.into());
    let text = finding.to_text(PLAIN);
    assert!(text.contains(r#""\x1b]0;x\x07\r\n\u{9b}\u{202e}""#));
    assert!(
        text.chars()
            .all(|c| c == '\n' || c == ' ' || c.is_ascii_graphic())
    );
    assert_eq!(finding.to_json_line().lines().count(), 1);
}

#[test]
fn summaries() {
    let (first, second) = (wrong_lock(), finding([write(), write()], heap()));
    let tallies = [
        Tally {
            finding: &first,
            count: 1_234_567,
        },
        Tally {
            finding: &second,
            count: 1,
        },
    ];
    let sampled = Some(Sampled {
        level: 20,
        checked: 1,
        total: 32,
    });
    let traded = Coverage {
        sampled,
        state_drops: 1,
        history_merges: 12,
        ..Coverage::default()
    };
    let text = |findings, coverage| {
        Summary {
            process: &first.process,
            findings,
            coverage,
        }
        .to_text(PLAIN)
    };
    assert_snapshot!(text(&tallies, Coverage::default()) + &text(&[], traded));
}

#[test]
fn json_keeps_its_form_and_reads_back() {
    let finding = finding(
        [holding(write(), "lock", 0x10, LockMode::Exclusive), read()],
        heap(),
    );
    let line = finding.to_json_line();
    assert_snapshot!(line);
    assert_eq!(Finding::from_json_line(&line).unwrap(), finding);
    assert_eq!(
        Finding::from_json_line(&format!("\u{feff} {}\r\n", line.trim())).unwrap(),
        finding
    );
    assert!(matches!(
        Finding::from_json_line(&line[..line.len() / 2]),
        Err(ReadError::Malformed(_))
    ));
    assert!(matches!(
        Finding::from_json_line(r#"{"version":2}"#),
        Err(ReadError::NewerVersion(2))
    ));
}

#[test]
fn causes() {
    let global = Memory::Global(variable("ledger"));
    let bit_fields = |names: [&str; 2]| {
        Memory::Global(Variable {
            bit_fields: names.map(String::from).into(),
            ..variable("ledger")
        })
    };
    let with = |kind| Access { kind, ..write() };
    let vptr = |function| access(AccessKind::VptrWrite, 1, [own(function, 5, "")]);
    let exclusive = |access, address| holding(access, "lock", address, LockMode::Exclusive);
    let shared = |access, address| holding(access, "lock", address, LockMode::Shared);
    let by_main = |line| {
        access(
            AccessKind::Write,
            0,
            [own("Account::Account()", 5, ""), own("main", line, "")],
        )
    };
    let cases = [
        ([write(), read()], global.clone(), None),
        (
            [exclusive(write(), 1), read()],
            global.clone(),
            Some(Cause::OneSideLocked),
        ),
        (
            [exclusive(write(), 1), exclusive(read(), 2)],
            global.clone(),
            Some(Cause::DifferentLocks),
        ),
        (
            [shared(write(), 1), shared(read(), 2)],
            global.clone(),
            Some(Cause::DifferentLocks),
        ),
        (
            [exclusive(write(), 1), exclusive(read(), 1)],
            global.clone(),
            None,
        ),
        (
            [shared(write(), 1), shared(read(), 1)],
            global.clone(),
            Some(Cause::WriteUnderReadLock),
        ),
        (
            [with(AccessKind::AtomicWrite), read()],
            global,
            Some(Cause::AtomicAgainstPlain),
        ),
        (
            [write(), read()],
            bit_fields(["open", "frozen"]),
            Some(Cause::SharedBitFields),
        ),
        ([write(), read()], bit_fields(["open", "total"]), None),
        (
            [with(AccessKind::Free), read()],
            heap(),
            Some(Cause::FreedWhileInUse),
        ),
        (
            [write(), read()].map(|it| Access {
                kind: AccessKind::Free,
                ..it
            }),
            heap(),
            Some(Cause::FreedTwice),
        ),
        ([write(), write()], heap(), Some(Cause::OneThreadRanBoth)),
        (
            [with(AccessKind::Allocate), read()],
            heap(),
            Some(Cause::UnsynchronisedPublication),
        ),
        (
            [by_main(40), read()],
            heap(),
            Some(Cause::UnsynchronisedPublication),
        ),
        ([by_main(41), read()], heap(), None),
        (
            [vptr("Base::~Base()"), read()],
            heap(),
            Some(Cause::DestroyedWhileInUse),
        ),
        (
            [vptr("Base::Base()"), read()],
            heap(),
            Some(Cause::UsedWhileConstructed),
        ),
    ];
    for (index, (mut accesses, memory, cause)) in cases.into_iter().enumerate() {
        assert_eq!(Cause::of(&accesses, &memory), cause, "case {index}");
        accesses.reverse();
        assert_eq!(
            Cause::of(&accesses, &memory),
            cause,
            "case {index}, reversed"
        );
    }
}
