//! Reads ThreadSanitizer's suppressions, Valgrind's blocks and the lines of ignore files, in any mix.

use alloc::{format, string::String, vec::Vec};
use core::fmt;

use super::block::{self, Step, Use};
use super::{Code, Pattern, Rule, Subject, Test};
use crate::encoding;
use crate::text::Escaped;

const KINDS: &str = "race, race_top, mutex, thread, signal, deadlock, called_from_lib, \
                     obj, src, fun or fun_r";
/// How much of a wrong line is quoted.
const SHOWN_CHARACTERS: usize = 80;

/// A wrong line. It displays without its number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    pub line: usize,
    text: String,
    complaint: String,
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\" {}", Escaped(&self.text), self.complaint)
    }
}

#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    text: &'a str,
}

impl<'a> Line<'a> {
    fn mistake(self, complaint: impl Into<String>) -> Mistake {
        Mistake {
            line: self.number,
            text: self.text.chars().take(SHOWN_CHARACTERS).collect(),
            complaint: complaint.into(),
        }
    }

    /// The two sides of the first colon.
    fn split(self) -> Option<(&'a str, &'a str)> {
        let (kind, rest) = self.text.split_once(':')?;
        Some((trim(kind), trim(rest)))
    }

    fn check_pattern(self, pattern: &'a str) -> Result<&'a str, Mistake> {
        if pattern.contains([char::REPLACEMENT_CHARACTER, '\0']) {
            Err(self.mistake("is not text; save the file as UTF-8"))
        } else if pattern.is_empty() {
            Err(self.mistake("has no pattern; write * to match everything"))
        } else {
            Ok(pattern)
        }
    }
}

pub fn parse(text: &str) -> Result<Vec<Rule>, Mistake> {
    let mut lines = (encoding::lines(text).zip(1..))
        .map(|(text, number)| Line {
            number,
            text: trim(without_comment(text)),
        })
        .filter(|line| !line.text.is_empty());
    let mut rules = Vec::new();
    while let Some(line) = lines.next() {
        rules.extend(match line.text {
            "{" => parse_block(line, &mut lines)?,
            _ => parse_line(line)?,
        });
    }
    Ok(rules)
}

/// Joined files have byte order marks inside, and DOS editors end a file with Ctrl-Z.
fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\x1a'))
}

/// A `#` inside a word is part of a name, as in `{lambda()#1}`.
fn without_comment(line: &str) -> &str {
    let mut starts = line.match_indices('#').map(|(start, _)| &line[..start]);
    starts
        .find(|before| trim(before).is_empty() || before.ends_with(char::is_whitespace))
        .unwrap_or(line)
}

fn parse_line(line: Line<'_>) -> Result<Option<Rule>, Mistake> {
    let unknown = || line.mistake(format!("is not KIND:PATTERN with a kind of {KINDS}"));
    let (kind, pattern) = line.split().ok_or_else(unknown)?;
    let partial = || line.check_pattern(pattern).map(Pattern::partial);
    let glob = || line.check_pattern(pattern).map(Pattern::glob);
    let test = match kind {
        "race" => Test::Anywhere(Subject::Race, partial()?),
        "mutex" => Test::Anywhere(Subject::Mutex, partial()?),
        "thread" => Test::Anywhere(Subject::Thread, partial()?),
        "signal" => Test::Anywhere(Subject::Signal, partial()?),
        "deadlock" => Test::Anywhere(Subject::Deadlock, partial()?),
        "race_top" => Test::Top(partial()?),
        "called_from_lib" => Test::CalledFromLibrary(partial()?),
        "fun_r" => Test::Ignore(Code::FunctionAndCallees, glob()?),
        // It only saved the cost of keeping stacks.
        "fun_hist" => return Ok(None),
        _ => Test::Ignore(code(kind).ok_or_else(unknown)?, glob()?),
    };
    Ok(Some(Rule {
        line: line.number,
        text: format!("{kind}:{pattern}"),
        test,
    }))
}

fn code(kind: &str) -> Option<Code> {
    match kind {
        "obj" => Some(Code::Object),
        "src" => Some(Code::Source),
        "fun" => Some(Code::Function),
        _ => None,
    }
}

/// `None` for a block that is about nothing that we report.
fn parse_block<'a>(
    opening: Line<'a>,
    lines: &mut impl Iterator<Item = Line<'a>>,
) -> Result<Option<Rule>, Mistake> {
    let body = block_body(opening, lines)?;
    let [name, heading, frames @ ..] = &body[..] else {
        return Err(opening.mistake("opens a block with no name or no TOOL:KIND line"));
    };
    let (tools, kind) = (heading.split())
        .filter(|(tools, _)| code(tools).is_none())
        .ok_or_else(|| heading.mistake("is not TOOL:KIND, which follows a block's name"))?;
    let subject = match block::use_of(tools, kind) {
        Use::For(subject) => subject,
        Use::None => return Ok(None),
        Use::UnknownKind => return Err(heading.mistake("names a kind that the tool does not have")),
    };
    // The first ThreadSanitizer allows several stacks, each in braces of its own.
    let runs = frames.split(|line| matches!(line.text, "{" | "}"));
    let runs: Vec<_> =
        (runs.filter(|run| !run.is_empty()).map(parse_run)).collect::<Result<_, _>>()?;
    if runs.is_empty() {
        return Err(opening.mistake("opens a block with no frames"));
    }
    Ok(Some(Rule {
        line: opening.number,
        text: format!("{tools}:{kind} {}", name.text),
        test: Test::Block(subject, runs),
    }))
}

/// The lines up to the brace that closes `opening`.
fn block_body<'a>(
    opening: Line<'a>,
    lines: &mut impl Iterator<Item = Line<'a>>,
) -> Result<Vec<Line<'a>>, Mistake> {
    let mut body = Vec::new();
    let mut depth = 1;
    for line in lines {
        depth += i32::from(line.text == "{") - i32::from(line.text == "}");
        if depth == 0 {
            return Ok(body);
        }
        body.push(line);
    }
    Err(opening.mistake("opens a block that is never closed"))
}

fn parse_run(lines: &[Line<'_>]) -> Result<Vec<Step>, Mistake> {
    let steps: Vec<_> = lines
        .iter()
        .copied()
        .map(parse_step)
        .collect::<Result<_, _>>()?;
    Ok(block::without_scaffolding(&steps))
}

/// Gives the pattern's text too.
fn parse_step(line: Line<'_>) -> Result<(&str, Step), Mistake> {
    if line.text == "..." {
        return Ok((line.text, Step::Any));
    }
    let (code, text) = (line.split())
        .and_then(|(kind, text)| Some((code(kind)?, text)))
        .ok_or_else(|| line.mistake("is not a frame: fun:, obj:, src: or ..."))?;
    let numbered = (text.rsplit_once(':').filter(|_| code == Code::Source))
        .and_then(|(file, number)| Some((file, Some(number.parse().ok()?))));
    let (text, number) = numbered.unwrap_or((text, None));
    // Valgrind names libc's functions with their versions, as in `pthread_create@@GLIBC_2.34`.
    let unversioned = text.split('@').next().filter(|_| code == Code::Function);
    let pattern = Pattern::glob(line.check_pattern(unversioned.unwrap_or(text))?);
    Ok((text, Step::Frame(code, pattern, number)))
}
