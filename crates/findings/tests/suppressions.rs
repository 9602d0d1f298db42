//! What each kind of rule matches, and what the parser accepts.

use deadheat_findings::suppress::{Matched, Pattern, find, parse};
use deadheat_findings::{Finding, Kind, decode};
use serde_json::{Value, json};

/// `function` is in `/src/FUNCTION.c`, at the line of its name's length. `+` marks it as inlined.
fn stack(functions: &str) -> Value {
    let frames = functions.split(' ').map(|name| {
        let function = name.trim_start_matches('+');
        json!({
            "address": "0x1", "module": {"path": format!("/lib/lib{function}.so"), "offset": "0x1"},
            "function": function, "inlined": name != function, "library": false,
            "location": {"file": format!("/src/{function}.c"), "line": function.len(), "column": 1},
        })
    });
    json!({"frames": frames.collect::<Vec<_>>(), "truncated": false})
}

/// `store` races with a `memset` in `clear`, on the global `table`.
fn race() -> Kind {
    let access = |via: Option<&str>, functions| json!({"kind": "write", "size": 4, "thread": 1, "via": via, "stack": stack(functions), "locks": []});
    let finding = json!({
        "version": 1, "kind": "data_race", "address": "0x10", "cause": null,
        "accesses": [access(None, "+store update worker"), access(Some("memset"), "clear main")],
        "memory": {
            "kind": "global", "name": "table", "size": 4, "offset": 0, "member": "",
            "bit_fields": [], "declared": null, "module": "/bin/bank",
        },
        "threads": [], "process": {"pid": 1, "program": "/bin/bank"},
    });
    Finding::from_json_line(&finding.to_string()).unwrap().kind
}

fn suppresses(text: &str) -> bool {
    find(&parse(text).unwrap(), &race()).is_some()
}

fn block(kind: &str, frames: &str) -> String {
    format!(
        "{{\n a name\n {kind}\n {}\n}}\n",
        frames.replace(' ', "\n ")
    )
}

#[test]
fn a_pattern_matches_any_part_unless_it_is_tied() {
    for (pattern, name, matches) in [
        ("oo", "foobar", true),
        ("^oo", "foobar", false),
        ("^foo", "foobar", true),
        ("foo$", "foobar", false),
        ("foo$", "foofoo", true),
        ("^foo$", "foofoo", false),
        ("f*b*r", "a foobar b", true),
        ("b*f", "foobar", false),
        ("^*bar*$", "foobar", true),
        ("fo?", "foo", false),
        ("*", "", false),
        ("main::$_0", "main::$_0::operator()()", true),
        ("main::$_0", "main::$_1::operator()()", false),
        (
            "f()::'lambda0'(g())::'lambda'()::",
            "f()::{lambda(g())#2}::{lambda()#1}::operator()",
            true,
        ),
        (
            "f()::'lambda0'(g())",
            "f()::{lambda(g())#1}::operator()",
            false,
        ),
        ("f()::'lambda'*", "f()::{lambda(g())#1}::operator()", true),
        ("A<B<C<int>>>", "A<B<C<int> > >::f()", true),
        ("A<B<int> >", "A<B<int>>::f()", true),
        ("grö*e$", "größe", true),
    ] {
        assert_eq!(
            Pattern::partial(pattern).matches(name),
            matches,
            "{pattern} {name}"
        );
    }
}

#[test]
fn a_glob_matches_the_whole() {
    for (pattern, matches) in [
        ("foo", false),
        ("foo*", true),
        ("f??b?r", true),
        ("*b?", false),
    ] {
        assert_eq!(
            Pattern::glob(pattern).matches("foobar"),
            matches,
            "{pattern}"
        );
    }
}

#[test]
fn each_kind_of_line_matches_its_part() {
    let matching = "race:worker race:^main$ race:update.c race:libclear.so race:memset race:table \
        race:/bin/bank race_top:store race_top:memset called_from_lib:libclear.so fun:store \
        fun:upd* fun_r:worker src:*/store.c src:clear.c obj:*/libclear.so";
    let others = "race:nothing race_top:update race_top:clear race_top:table mutex:main thread:main \
        signal:main deadlock:main called_from_lib:libstore.so called_from_lib:libmain.so fun:worker \
        fun:stor src:*/worker.c obj:*/libmain.so fun_hist:store";
    for (lines, expected) in [(matching, true), (others, false)] {
        for line in lines.split(' ') {
            assert_eq!(suppresses(line), expected, "{line}");
        }
    }
}

#[test]
fn a_stack_outranks_a_variable() {
    let rules = parse("race:table\nrace:worker").unwrap();
    assert_eq!(find(&rules, &race()), Some((1, Matched::Stack)));
    assert_eq!(find(&rules[..1], &race()), Some((0, Matched::Variable)));
}

#[test]
fn a_block_matches_from_the_innermost_frame() {
    for (frames, matches) in [
        ("fun:store fun:update", true),
        ("fun:update fun:worker", true),
        ("fun:worker", false),
        ("fun:store fun:worker", false),
        ("fun:store ... fun:worker", true),
        ("... fun:wor?er", true),
        ("... fun:worker fun:more", false),
        ("fun:memset fun:clear", true),
        ("fun:clear obj:*/libmain.so", true),
        ("src:clear.c:5", true),
        ("src:clear.c:6", false),
        (
            "fun:update fun:worker fun:mythread_wrapper fun:start_thread fun:clone",
            true,
        ),
        ("... fun:start_thread", false),
        ("{ fun:other } { fun:clear }", true),
    ] {
        assert_eq!(
            suppresses(&block("Helgrind:Race", frames)),
            matches,
            "{frames}"
        );
    }
    for (kind, matches) in [
        ("drd:ConflictingAccess", true),
        ("ThreadSanitizer:Race", true),
        ("Memcheck,Helgrind:Race", true),
        ("Helgrind:LockOrder", false),
        ("Memcheck:Param\n write(buf)", false),
    ] {
        assert_eq!(suppresses(&block(kind, "fun:clear")), matches, "{kind}");
    }
}

#[test]
fn the_ready_suppression_suppresses() {
    let line = race().suppression().unwrap();
    assert_eq!(line, "race_top:^store$");
    assert!(suppresses(&line));
}

#[test]
fn a_file_reads_alike_however_it_is_saved() {
    let clean = "# größe\nrace:a b\n\n{\nname\nHelgrind:Race\nfun:c\n}\n";
    let untidy = "\u{feff} # größe\n\trace : a b\u{a0} # why\n  \n { \nname\nHelgrind: Race\n fun: c \n}\n\x1a";
    for ending in ["\n", "\r\n", "\r"] {
        let text = untidy.replace('\n', ending);
        let little: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<_> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let wide: Vec<_> = text
            .chars()
            .flat_map(|c| u32::from(c).to_le_bytes())
            .collect();
        for file in [text.as_bytes(), &little, &little[2..], &big, &wide] {
            assert_eq!(parse(&decode(file)), parse(clean), "{file:?}");
        }
    }
}

#[test]
fn a_wrong_line_is_named() {
    for (text, line, complaint) in [
        ("race:a\r\n\r\nrase:b", 3, "\"rase:b\" is not KIND:PATTERN"),
        ("\x1b[31m", 1, "\"\\x1b[31m\" is not KIND:PATTERN"),
        ("\nrace: ", 2, "has no pattern"),
        ("race:gr\u{fffd}n", 1, "save the file as UTF-8"),
        ("race:a\n{\nname\nHelgrind:Race\nfun:a", 2, "never closed"),
        ("{\nHelgrind:Race\nfun:a\n}", 3, "is not TOOL:KIND"),
        (
            "{\nname\nHelgrind:Rase\nfun:a\n}",
            3,
            "a kind that the tool does not have",
        ),
        ("{\nname\nHelgrind:Race\n}", 1, "no frames"),
        ("{\nname\nHelgrind:Race\nfn:a\n}", 4, "is not a frame"),
    ] {
        let mistake = parse(text).unwrap_err();
        assert_eq!(mistake.line, line, "{text:?}");
        assert!(mistake.to_string().contains(complaint), "{mistake}");
    }
}
