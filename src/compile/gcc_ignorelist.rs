//! `-fsanitize-ignorelist` for GCC, which lacks it.
//!
//! Leaving a file unchecked would hide its atomics too, and so invent races elsewhere. Instead the
//! list goes into the object as an ignore file, and the runtime passes over races in the code it names.

use std::ffi::OsString;

use anyhow::{Context, Result, bail};
use deadheat_findings::Escaped;
use deadheat_findings::suppress::{EMBEDDED_SECTION, Pattern};

use super::ignorelist::List;
use crate::cache::Cache;

const RESETS: [&str; 2] = ["-fno-sanitize-ignorelist", "-fno-sanitize-blacklist"];

/// Puts words that GCC understands in the place of clang's.
pub fn translate(words: &mut Vec<OsString>, cache: &Cache) -> Result<()> {
    let mut rules = Vec::new();
    for word in std::mem::take(words) {
        if let Some(list) = List::named_by(&word)? {
            rules.extend(rules_of(&list)?);
        } else if RESETS.iter().any(|reset| word == *reset) {
            rules.clear();
        } else {
            words.push(word);
        }
    }
    if !rules.is_empty() {
        // The linker keeps one copy of each string in such a section.
        let mut assembly = format!(".pushsection {EMBEDDED_SECTION},\"MS\",@progbits,1\n");
        for rule in rules {
            let bytes: Vec<_> = rule.bytes().map(|byte| byte.to_string()).collect();
            assembly += &format!(".byte {},0\n", bytes.join(","));
        }
        let file = cache.store("ignorelist.s", (assembly + ".popsection\n").as_bytes())?;
        // An assembler that is given a file no longer reads its standard input.
        words.retain(|word| word != "-pipe");
        words.extend(["-Xassembler".into(), file.into()]);
    }
    Ok(())
}

fn rules_of(list: &List) -> Result<Vec<String>> {
    let shown = Escaped(&list.path);
    let mut rules = Vec::new();
    let mut applies = true;
    for (line, number) in list.text.lines().zip(1..) {
        if let Some(section) = line
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'))
        {
            let mut names = section.split(['|', ',', '{', '}']);
            applies = names.any(|name| Pattern::glob(name).matches("thread"));
        } else if applies && !line.is_empty() && !line.starts_with('#') {
            let place = || format!("{shown}:{number}: \"{}\"", Escaped(line));
            rules.extend(translate_line(line).with_context(place)?);
        }
    }
    Ok(rules)
}

fn translate_line(line: &str) -> Result<Vec<String>> {
    let (kind, pattern) = line.split_once(':').context("is not KIND:PATTERN")?;
    let pattern = match pattern.split_once('=') {
        Some((_, "sanitize")) => bail!("has an exception, which needs clang"),
        // The other categories are other sanitizers'.
        Some(_) => return Ok(Vec::new()),
        None => pattern.trim().replace(".*", "*").replace('\\', ""),
    };
    let kind = match kind.trim() {
        "fun" => "fun",
        "src" | "mainfile" => "src",
        _ => return Ok(Vec::new()),
    };
    if pattern.is_empty() || pattern.contains(['[', '{', '|']) {
        bail!("needs clang; with GCC, a pattern is text with * and ?");
    }
    // A path is as on the command line, but debug info has it from the root.
    let relative = pattern.trim_start_matches("../").trim_start_matches("./");
    let from_root = (kind == "src").then(|| format!("src:*/{relative}"));
    Ok(from_root
        .into_iter()
        .chain([format!("{kind}:{pattern}")])
        .collect())
}
