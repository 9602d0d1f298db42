//! Installing, finding compilers, the cache, and `deadheat doctor`.

use std::fs;

use super::{BOTH, ONE};
use crate::sandbox::{CLANG_22, FOUND, Sandbox, repository};

tests! {
    ONE => [
        an_install_outlives_its_checkout, the_readme_example_needs_only_gcc, the_newest_clang_is_chosen,
        deadheat_never_finds_itself, the_cache_falls_back_to_tmpdir, a_damaged_cache_is_mended,
        doctor_tries_each_compiler, doctor_names_what_is_missing,
    ],
    BOTH => [many_first_runs_share_a_cache],
    &[CLANG_22] => [a_clang_out_of_reach_is_announced_once],
}

/// Leaves on `PATH` only Deadheat, binutils and the programs named.
fn with_only(programs: &str) -> String {
    format!(
        "mkdir -p bin; for name in deadheat deadheat-cc as ld {programs}; do ln -sf $(command -v $name) bin; done
         unset DEADHEAT_CC DEADHEAT_PATH; export PATH=$PWD/bin\n"
    )
}

fn an_install_outlives_its_checkout(sandbox: &Sandbox) {
    // The copy has the files as they stand, committed or not. The outer setting would break the runtime.
    // To save minutes, the build starts from a copy of this one, whose runtime is dated as fresh.
    let install = r#"
        name=$(basename "$PWD"); built=$(dirname "$(command -v deadheat)")
        mkdir "$name"; tar -C "$REPO" --exclude=./target --exclude=./.git -c . | tar -C "$name" -x
        git -C "$name" init -q; git -C "$name" add .
        git -C "$name" -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -qm Test
        mkdir -p target/debug; cp -a "$built/.fingerprint" "$built/build" "$built/deps" target/debug
        tar -C "$built/.." --exclude=incremental -c payload | tar -C target -x
        find target/payload -exec touch -d "@$(($(date +%s) + 3600))" {} +
        trap 'rm -rf "$name" target "${CARGO_HOME:-$HOME/.cargo}"/git/*/"$name"-*' EXIT
        CARGO_PROFILE_RUNTIME_PANIC=unwind cargo install --locked --debug --target-dir target --root installed --git "file://$PWD/$name" deadheat"#;
    sandbox.sh(install).exits(0);
    let setup = "export PATH=$PWD/installed/bin:/usr/bin XDG_CACHE_HOME=$PWD/cache; unset DEADHEAT_CC DEADHEAT_PATH";
    sandbox.builds_a_checked_program(&format!(
        "{setup}; deadheat-cc -c tally.c; deadheat-c++ threads.cc tally.o -o main"
    ));
}

fn the_readme_example_needs_only_gcc(sandbox: &Sandbox) {
    let readme = fs::read_to_string(repository().join("README.md")).unwrap();
    let first = readme
        .lines()
        .find(|line| line.trim_start().starts_with("cargo "))
        .unwrap();
    let (_, words) = first.split_once(" -- ").unwrap();
    let outcome = sandbox.sh(&format!("{}cd $REPO; deadheat {words}", with_only("gcc")));
    outcome
        .exits(FOUND)
        .names("bank.c:11")
        .names("bank.c:18")
        .says("different lock");
}

fn the_newest_clang_is_chosen(sandbox: &Sandbox) {
    for (programs, version) in [
        ("gcc", "Free Software"),
        ("clang-16", "version 16"),
        ("clang-22", "version 22"),
    ] {
        sandbox
            .sh(&format!("{}deadheat cc --version", with_only(programs)))
            .is_silent()
            .prints(version);
    }
}

fn deadheat_never_finds_itself(sandbox: &Sandbox) {
    sandbox.write("script", "#!/bin/sh\nexec deadheat cc \"$@\"\n");
    let disguises = "mkdir first; chmod +x script; cp script first/clang-99; ln -s $(command -v deadheat-cc) first/gcc\n";
    let only_gcc = with_only("gcc");
    sandbox.builds_a_checked_program(&format!(
        "{disguises}{only_gcc}PATH=$PWD/first:$PATH; gcc main.c tally.c -o main"
    ));
    sandbox
        .sh("DEADHEAT_CC=deadheat-cc deadheat-cc main.c")
        .is_refused(&["leads back to Deadheat"]);
}

fn the_cache_falls_back_to_tmpdir(sandbox: &Sandbox) {
    let homeless = "unset XDG_CACHE_HOME; export HOME=/dev/null";
    sandbox.builds_a_checked_program(&format!(
        "{homeless}; mkdir tmp; TMPDIR=$PWD/tmp deadheat cc main.c tally.c -o main; test -f tmp/*/*/runtime.o"
    ));
    let shared = format!("{homeless}; chmod 777 tmp/*; TMPDIR=$PWD/tmp deadheat cc main.c");
    sandbox
        .sh(&shared)
        .is_refused(&["others can write", "XDG_CACHE_HOME"]);
}

fn a_damaged_cache_is_mended(sandbox: &Sandbox) {
    sandbox.builds_a_checked_program(
        "export XDG_CACHE_HOME=$PWD/cache; deadheat cc echo.c; find cache -type f -exec truncate -s 0 {} +
         deadheat cc main.c tally.c -o main",
    );
}

fn many_first_runs_share_a_cache(sandbox: &Sandbox) {
    sandbox.builds_a_checked_program(
        r#"export XDG_CACHE_HOME="$PWD/a cache, odd: name"
           printf '%s\n' main 2 3 4 5 6 | xargs -P6 -n1 deadheat cc main.c tally.c -o"#,
    );
}

fn a_clang_out_of_reach_is_announced_once(sandbox: &Sandbox) {
    // As with a clang that has LLVM linked in, our library takes no part in this one's work.
    sandbox.write(
        "clang",
        "#!/bin/sh\nunset LD_PRELOAD\nexec clang-22 \"$@\"\n",
    );
    let build = "chmod +x clang; DEADHEAT_CC=$PWD/clang DEADHEAT_PATH=auto deadheat cc main.c tally.c -o main";
    sandbox.sh(build).exits(0).says("portable path");
    sandbox.builds_a_checked_program(build);
}

fn doctor_tries_each_compiler(sandbox: &Sandbox) {
    let outcome = sandbox.sh(&format!("{}deadheat doctor", with_only("clang-22 gcc g++")));
    outcome
        .is_silent()
        .prints("In use: clang 22")
        .prints("tuned path")
        .prints("GCC");
    outcome.require(
        outcome.stdout.matches("found a planted race").count() == 4,
        "four trials",
    );
}

fn doctor_names_what_is_missing(sandbox: &Sandbox) {
    let outcome = sandbox.sh(&format!("{}deadheat doctor", with_only("gcc")));
    outcome
        .exits(1)
        .prints("FAILED  C++")
        .prints("apt-get install g++")
        .prints("apt-get install clang");
}
