//! An executable's version script, changed so that it leaves the runtime's exports alone.
//!
//! A `*` there would hide them or give them a version. Either way libraries would bypass them.

use std::{ffi::OsString, fs};

use anyhow::Result;

use super::joined;
use crate::cache::Cache;

/// Takes the place of `*`, and matches nothing.
const NARROWER_PATTERN: &[u8] = b"__deadheat_none*";

/// Points each `--version-script` among the compiler's `words` at a changed copy.
pub fn spare_the_runtime(words: &mut Vec<OsString>, cache: &Cache) -> Result<()> {
    let mut path_is_next = false;
    let mut follows_xlinker = false;
    for word in std::mem::take(words) {
        let text = word.to_str().unwrap_or_default();
        let linker_words: Vec<_> = match text.strip_prefix("-Wl,") {
            _ if follows_xlinker => vec![text],
            Some(list) => list.split(',').collect(),
            None => Vec::new(),
        };
        let mut changed = false;
        let mut rewritten = Vec::new();
        for linker_word in linker_words {
            let option = linker_word.trim_start_matches('-');
            let (prefix, path) = match option.strip_prefix("version-script=") {
                Some(path) => ("--version-script=", Some(path)),
                None => ("", path_is_next.then_some(linker_word)),
            };
            path_is_next = option == "version-script";
            // The linker itself reports a script that cannot be read.
            let script = path.and_then(|path| fs::read(path).ok());
            changed |= script.is_some();
            rewritten.push(match script {
                Some(script) => joined(prefix, cache.store("version-script", &narrow(&script))?),
                None => linker_word.into(),
            });
        }
        let was_value = follows_xlinker;
        follows_xlinker = !was_value && text == "-Xlinker";
        match (changed, was_value) {
            (false, _) => words.push(word),
            (true, true) => words.extend(rewritten),
            (true, false) => words.extend(
                rewritten
                    .into_iter()
                    .flat_map(|word| ["-Xlinker".into(), word]),
            ),
        }
    }
    Ok(())
}

fn narrow(script: &[u8]) -> Vec<u8> {
    let is_boundary = |byte: &u8| byte.is_ascii_whitespace() || b";{}".contains(byte);
    let mut narrowed = Vec::new();
    for token in script.split_inclusive(is_boundary) {
        let (label, pattern) = [&b"local:"[..], b"global:"]
            .into_iter()
            .find_map(|label| Some((label, token.strip_prefix(label)?)))
            .unwrap_or((b"", token));
        narrowed.extend(label);
        match pattern {
            [b'*', end] if is_boundary(end) => {
                narrowed.extend([NARROWER_PATTERN, &[*end]].concat())
            }
            _ => narrowed.extend(pattern),
        }
    }
    narrowed
}

#[cfg(test)]
mod tests {
    use super::narrow;

    #[test]
    fn only_a_lone_star_changes() {
        let script =
            narrow(b"/* all */ V1 { global: api_*; extern \"C++\" { ns::*; }; local:*; };");
        let expected =
            "/* all */ V1 { global: api_*; extern \"C++\" { ns::*; }; local:__deadheat_none*; };";
        assert_eq!(String::from_utf8(script).unwrap(), expected);
    }
}
