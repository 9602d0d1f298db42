//! The parser, as the runtime and `deadheat run` use it.

use deadheat_options::{
    Files, Format, Inert, Loader, Options, ROWS, Simd, Source, Unreadable, When, quote,
};

fn parse(text: &str) -> Options {
    Options::from_variables(None, Some(text)).unwrap()
}

fn error(text: &str) -> String {
    Options::from_variables(None, Some(text))
        .unwrap_err()
        .to_string()
}

#[test]
fn every_separator_parts_pairs() {
    let options = parse("\u{feff} exitcode=1,sampling=2:batch=0\tcolor=never\r\nsimd=sse2 ");
    let expected = Options {
        exitcode: 1,
        sampling: 2,
        batch: false,
        color: When::Never,
        simd: Simd::Sse2,
        ..Options::default()
    };
    assert_eq!(options, expected);
}

#[test]
fn stray_spaces_change_nothing() {
    let clean = parse("findings= exitcode=1 sampling=2 color=never");
    for text in [
        "findings = exitcode = 1\u{a0}sampling =2 color= 'never'",
        "findings=\r\nexitcode=\t1 \r\nsampling= 2\r\ncolor = never\u{3000}",
    ] {
        assert_eq!(parse(text), clean, "{text:?}");
    }
}

#[test]
fn a_quoted_value_comes_back_whole() {
    for folder in ["plain", "a b:c,d", "it's here", "\"so", "a=b", "späť 1"] {
        let options = parse(&format!("findings={} exitcode=3", quote(folder).unwrap()));
        assert_eq!(
            (options.findings.as_deref(), options.exitcode),
            (Some(folder), 3)
        );
    }
    assert_eq!(quote("' \""), None);
}

#[test]
fn the_later_value_wins() {
    assert_eq!(
        parse("findings=a exitcode=1 findings= exitcode=66"),
        Options::default()
    );
}

#[test]
fn tsan_options_are_outranked_and_their_own_flags_passed_over() {
    let tsan = "exitcode=1 halt_on_error=1 history_size=7 suppressions='a b' sampling=9";
    let options = Options::from_variables(Some(tsan), Some("exitcode=2")).unwrap();
    assert_eq!(
        (options.exitcode, options.halt_on_error, options.sampling),
        (2, true, 0)
    );
}

#[test]
fn tsan_options_take_their_own_spellings() {
    let tsan = "exitcode=-1 handle_segv=true handle_abort=exclusive handle_sigill=no verbosity=-1";
    let options = Options::from_variables(Some(tsan), None).unwrap();
    let ours = "format=tsan exitcode=255 handle_segv=1 handle_abort=2";
    assert_eq!(options, parse(ours));
}

#[test]
fn each_mistake_is_named() {
    for (text, message) in [
        (
            "exit_code=1",
            r#"unknown option "exit_code"; the nearest is "exitcode""#,
        ),
        (
            "halt=1",
            r#"unknown option "halt"; the nearest is "halt_on_error""#,
        ),
        (
            "colour=never",
            r#"unknown option "colour"; the nearest is "color""#,
        ),
        (
            "sampling=32",
            r#"bad value "32" for sampling; it takes a number from 0 to 31"#,
        ),
        (
            "color=\x1b",
            r#"bad value "\u{1b}" for color; it takes auto, always or never"#,
        ),
        (
            "batch exitcode=1",
            r#""batch" has no value; write options as key=value"#,
        ),
        (
            "findings='a",
            r#"the value of "findings" has no closing quote"#,
        ),
    ] {
        assert_eq!(error(text), format!("DEADHEAT_OPTIONS: {message}"));
    }
}

#[test]
fn an_error_changes_nothing() {
    let mut options = Options::default();
    assert!(
        options
            .apply("exitcode=1 nonsense=2", Source::Deadheat)
            .is_err()
    );
    assert_eq!(options, Options::default());
}

#[test]
fn a_default_that_is_shown_as_a_value_is_the_default() {
    for row in ROWS
        .iter()
        .filter(|row| row.default != "none" && !row.default.contains(' '))
    {
        assert_eq!(
            parse(&format!("{}={}", row.name, row.default)),
            Options::default()
        );
    }
}

#[test]
fn any_flag_of_thread_sanitizers_brings_its_format() {
    let format = |tsan, own| Options::from_variables(tsan, own).unwrap().format;
    assert_eq!(format(Some(" "), Some("exitcode=1")), Format::Auto);
    assert_eq!(
        format(Some("history_size=7"), Some("exitcode=1")),
        Format::Tsan
    );
    assert_eq!(
        format(Some("log_path=x"), Some("format=deadheat")),
        Format::Deadheat
    );
    assert_eq!(
        format(Some("format=deadheat help=0"), None),
        Format::Deadheat
    );
}

#[test]
fn no_flag_both_works_and_has_no_effect() {
    assert!(ROWS.iter().all(|row| Inert::of(row.name).is_none()));
}

struct Folder(&'static [(&'static str, &'static str)]);

impl Files for Folder {
    fn read(&self, path: &str) -> Result<(String, String), Unreadable> {
        let file = self.0.iter().find(|(name, _)| *name == path);
        file.map(|&(name, text)| (name.into(), text.into()))
            .ok_or(Unreadable {
                is_missing: true,
                message: format!("no {path}"),
            })
    }
}

fn load(text: &str) -> Result<Options, String> {
    let folder = Folder(&[
        (
            "outer",
            "# for CI\r\nexitcode=1 # or 2\r\ninclude=inner\r\nsampling=3",
        ),
        ("inner", "exitcode=4 sampling=5 batch=0\n# the end"),
        ("wrong", "batch=0\r\n\r  exitcode=many\n"),
        ("latin", "# gr\u{fffd}n\nlog_path=gr\u{fffd}n"),
        ("endless", "\ninclude=endless"),
    ]);
    let mut loader = Loader::new(Options::default(), Some(&folder));
    (loader.apply(text, Source::Deadheat)).map_err(|error| error.to_string())?;
    Ok(loader.options)
}

#[test]
fn an_included_file_stands_in_the_place_of_its_pair() {
    let expected = parse("exitcode=4 sampling=3 batch=1");
    assert_eq!(
        load("exitcode=9 include_if_exists=none include=outer batch=1"),
        Ok(expected)
    );
}

#[test]
fn a_mistake_in_a_file_is_named_by_its_line() {
    for (text, start) in [
        ("include=wrong", r#"wrong:3: bad value "many" for exitcode"#),
        ("include=latin", "latin:2: this is not text"),
        ("include=none", "DEADHEAT_OPTIONS: no none"),
        (
            "include=endless",
            r#"endless:2: "endless" is included without end"#,
        ),
    ] {
        let message = load(text).unwrap_err();
        assert!(message.starts_with(start), "{message}");
    }
}
