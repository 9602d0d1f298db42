//! Keeps `docs/options.md` in step with the table. `UPDATE_EXPECT=1` rewrites the page.

use deadheat_options::{INERT, ROWS};
use expect_test::expect_file;

const INTRODUCTION: &str = "\
<!-- Made from crates/options/src/table.rs by `UPDATE_EXPECT=1 cargo test -p deadheat-options`. -->
# Run-time options

A checked program reads `key=value` pairs from `DEADHEAT_OPTIONS`. Each option is also a flag of
`deadheat run`, with `-` for `_`.

    DEADHEAT_OPTIONS='findings=races halt_on_error=1' ./server
    deadheat run --findings races --halt-on-error ./server

Spaces, commas, colons, tabs and line ends separate pairs. Put a value that holds one of them in single
or double quotes. An unknown option or a bad value stops the program before it starts, with status 2.

Flags outrank `DEADHEAT_OPTIONS`, which outranks `TSAN_OPTIONS`, which outranks the text that the
program's `__tsan_default_options()` gives. Those two may set the options marked below, and names
that ThreadSanitizer does not know are passed over there. `verbosity=1` lists them.

A file for `include` has the same pairs, and comments that start with `#`. It may be saved as UTF-8,
UTF-16 or UTF-32 with any line ends, up to 4 MiB.

| Option | Takes | Default | In `TSAN_OPTIONS` | Meaning |
|---|---|---|---|---|
";

const INERT_INTRODUCTION: &str = "
## ThreadSanitizer's flags that have no effect

They are accepted with any value.

| Flags | Why |
|---|---|
";

#[test]
fn the_page_lists_the_table() {
    let rows = ROWS.iter().map(|row| {
        let shared = if row.in_tsan_options { "yes" } else { "no" };
        let (name, allowed, default, help) = (row.name, row.allowed(), row.default, row.help());
        format!("| `{name}` | {allowed} | {default} | {shared} | {help} |\n")
    });
    let inert = INERT.iter().map(|group| {
        let names: Vec<_> = group.names().collect();
        format!("| `{}` | {} |\n", names.join("`, `"), group.reason)
    });
    let (rows, inert): (String, String) = (rows.collect(), inert.collect());
    let page = [INTRODUCTION, &rows, INERT_INTRODUCTION, &inert].concat();
    expect_file![concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../docs/options.md"
    )]
    .assert_eq(&page);
}
