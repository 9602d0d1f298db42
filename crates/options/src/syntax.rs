//! `key=value` pairs, with the separators and quoting of `TSAN_OPTIONS`.

use alloc::{format, string::String};

use crate::error::Problem;

const QUOTES: [char; 2] = ['"', '\''];

fn is_space(character: char) -> bool {
    character.is_whitespace() && !matches!(character, '\n' | '\r')
}

fn is_separator(character: char) -> bool {
    // A byte order mark comes along when the variable is filled from a file. DOS ends one with Ctrl-Z.
    character.is_whitespace() || matches!(character, ',' | ':' | '\u{feff}' | '\u{200b}' | '\x1a')
}

type Pair<'a> = Result<(&'a str, &'a str), Problem>;

/// The pairs of `text` and where each starts, ending at the first malformed one. A `#` in the place
/// of a name starts a comment.
pub fn pairs(text: &str) -> impl Iterator<Item = (usize, Pair<'_>)> {
    let mut unread = text;
    core::iter::from_fn(move || {
        let mut rest = core::mem::take(&mut unread).trim_start_matches(is_separator);
        while rest.starts_with('#') {
            rest = rest[rest.find(['\n', '\r'])?..].trim_start_matches(is_separator);
        }
        (!rest.is_empty()).then(|| {
            let pair = first_pair(rest).map(|(name, value, after)| {
                unread = after;
                (name, value)
            });
            (text.len() - rest.len(), pair)
        })
    })
}

/// The number of the line that holds `offset`, from 1.
pub fn line_at(text: &str, offset: usize) -> usize {
    let before = &text[..offset];
    1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count()
}

fn first_word(text: &str) -> &str {
    text.split(is_separator).next().unwrap_or_default()
}

fn first_pair(text: &str) -> Result<(&str, &str, &str), Problem> {
    let name = first_word(text).split('=').next().unwrap_or_default();
    let Some(rest) = text[name.len()..]
        .trim_start_matches(is_space)
        .strip_prefix('=')
    else {
        return Err(Problem::MissingValue { name: name.into() });
    };
    let spaced = rest.trim_start_matches(is_space);
    if let Some(quote) = spaced.chars().next().filter(|first| QUOTES.contains(first)) {
        return spaced[1..]
            .split_once(quote)
            .map(|(value, rest)| (name, value, rest))
            .ok_or_else(|| Problem::UnclosedQuote { name: name.into() });
    }
    let (value, after) = spaced.split_at(first_word(spaced).len());
    // An empty value may be followed by the next pair.
    let is_next_pair = spaced.len() < rest.len()
        && (value.contains('=') || after.trim_start_matches(is_space).starts_with('='));
    Ok(if is_next_pair {
        (name, "", rest)
    } else {
        (name, value, after)
    })
}

/// `value` as it must be written in a pair, or `None` if it needs quotes and holds both kinds.
pub fn quote(value: &str) -> Option<String> {
    if !value.contains(is_separator) && !value.starts_with(QUOTES) {
        return Some(value.into());
    }
    let quote = QUOTES.into_iter().find(|&quote| !value.contains(quote))?;
    Some(format!("{quote}{value}{quote}"))
}
