//! `key=value` pairs, with the separators and quoting of `TSAN_OPTIONS`.

use alloc::{format, string::String};

use crate::error::Problem;

const QUOTES: [char; 2] = ['"', '\''];

fn is_separator(character: char) -> bool {
    // A byte order mark comes along when the variable is filled from a file.
    matches!(character, ' ' | ',' | ':' | '\t' | '\n' | '\r' | '\u{feff}')
}

/// The pairs of `text`, ending at the first malformed one.
pub fn pairs(mut text: &str) -> impl Iterator<Item = Result<(&str, &str), Problem>> {
    core::iter::from_fn(move || {
        let rest = core::mem::take(&mut text).trim_start_matches(is_separator);
        (!rest.is_empty()).then(|| {
            let (name, value, rest) = first_pair(rest)?;
            text = rest;
            Ok((name, value))
        })
    })
}

fn first_pair(text: &str) -> Result<(&str, &str, &str), Problem> {
    let word = text.split(is_separator).next().unwrap_or_default();
    let Some((name, bare_value)) = word.split_once('=') else {
        return Err(Problem::MissingValue { name: word.into() });
    };
    match bare_value.chars().next() {
        Some(quote) if QUOTES.contains(&quote) => text[name.len() + 2..]
            .split_once(quote)
            .map(|(value, rest)| (name, value, rest))
            .ok_or_else(|| Problem::UnclosedQuote { name: name.into() }),
        _ => Ok((name, bare_value, &text[word.len()..])),
    }
}

/// `value` as it must be written in a pair, or `None` if it needs quotes and holds both kinds.
pub fn quote(value: &str) -> Option<String> {
    if !value.contains(is_separator) && !value.starts_with(QUOTES) {
        return Some(value.into());
    }
    let quote = QUOTES.into_iter().find(|&quote| !value.contains(quote))?;
    Some(format!("{quote}{value}{quote}"))
}
