//! Patterns for the names of functions, files, variables and libraries.

use alloc::{format, string::String, vec::Vec};

/// Matches a whole name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    /// Any of them may match. `*` stands for any text.
    globs: Vec<String>,
    /// Whether `?` stands for any one character.
    has_jokers: bool,
}

impl Pattern {
    /// ThreadSanitizer's: any part of the name, unless `^` or `$` ties it to an end.
    pub fn partial(text: &str) -> Self {
        let mut text = String::from(text);
        while let Some(respelt) = respell_lambda(&text) {
            text = respelt;
        }
        let start = (text.strip_prefix('^').map(String::from)).unwrap_or(format!("*{text}"));
        let whole = (start.strip_suffix('$').map(String::from)).unwrap_or(format!("{start}*"));
        // ThreadSanitizer stops at the first `$`, although clang has that in the names of lambdas.
        let cut = start.split_once('$').map(|(before, _)| before);
        let globs = [Some(&*whole), cut.filter(|&cut| cut != whole)];
        Self {
            globs: globs.into_iter().flatten().map(close_brackets).collect(),
            has_jokers: false,
        }
    }

    /// Valgrind's: the whole name, with `*` and `?`.
    pub fn glob(text: &str) -> Self {
        Self {
            globs: [close_brackets(text)].into(),
            has_jokers: true,
        }
    }

    pub fn matches(&self, name: &str) -> bool {
        let closed = name.contains("> >").then(|| close_brackets(name));
        let name = closed.as_deref().unwrap_or(name);
        !name.is_empty() && self.globs.iter().any(|glob| self.fits(glob, name))
    }

    /// Each piece between stars takes its first place, which leaves the most room for the rest.
    fn fits(&self, glob: &str, name: &str) -> bool {
        let mut pieces = glob.split('*');
        let first = pieces.next().unwrap_or_default();
        let Some(mut rest) = self.after(first, name) else {
            return false;
        };
        let Some(last) = pieces.next_back() else {
            return rest.is_empty();
        };
        for piece in pieces {
            match tails(rest).find_map(|tail| self.after(piece, tail)) {
                Some(after) => rest = after,
                None => return false,
            }
        }
        last.is_empty() || tails(rest).any(|tail| self.after(last, tail) == Some(""))
    }

    /// What follows `piece`, if `text` starts with it.
    fn after<'a>(&self, piece: &str, text: &'a str) -> Option<&'a str> {
        let mut rest = text.chars();
        let mut is_next = |wanted| {
            rest.next()
                .is_some_and(|found| found == wanted || self.has_jokers && wanted == '?')
        };
        piece.chars().all(&mut is_next).then_some(rest.as_str())
    }
}

fn tails(text: &str) -> impl Iterator<Item = &str> {
    let starts = text.char_indices().map(|(start, _)| start);
    starts.chain([text.len()]).map(|start| &text[start..])
}

/// From LLVM's `'lambda0'(int)` to the `{lambda(int)#2}` of our demangler, for the first one.
fn respell_lambda(text: &str) -> Option<String> {
    text.split_once("'lambda").and_then(|(before, rest)| {
        let (index, rest) = rest.split_once('\'')?;
        let number = index
            .parse()
            .map_or(1, |index: u64| index.saturating_add(2));
        let mut depth = 0;
        let end = rest.bytes().position(|byte| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            depth == 0
        });
        Some(match end.filter(|_| rest.starts_with('(')) {
            Some(end) => {
                let (parameters, after) = rest.split_at(end + 1);
                format!("{before}{{lambda{parameters}#{number}}}{after}")
            }
            None => format!("{before}{{lambda{rest}"),
        })
    })
}

/// Demanglers differ on `> >` and `>>`.
fn close_brackets(text: &str) -> String {
    text.replace("> >", ">>").replace("> >", ">>")
}
