//! Suppressions and ignore lists: what the user does not want to hear of.

mod block;
mod parse;
mod pattern;
mod suggest;

use alloc::{string::String, vec::Vec};

use self::block::Step;
pub use self::parse::{Mistake, parse};
pub use self::pattern::Pattern;
use crate::call::Call;
use crate::finding::Kind;
use crate::stack::{Frame, file_name};
use crate::sync::Problem;

/// The ELF section in which a module carries lines of an ignore file for its own code, each ended
/// by a zero.
pub const EMBEDDED_SECTION: &str = ".deadheat.ignore";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    /// From 1.
    pub line: usize,
    /// The line, or the kind and name of a block.
    pub text: String,
    pub test: Test,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Test {
    /// The function, file or library of any frame, or a global variable.
    Anywhere(Subject, Pattern),
    /// Those of the innermost frame of a race.
    Top(Pattern),
    /// Any finding about a call that this library makes.
    CalledFromLibrary(Pattern),
    /// Any of these runs of frames, from the innermost.
    Block(Subject, Vec<Vec<Step>>),
    /// The accesses of some code.
    Ignore(Code, Pattern),
}

/// What a line of an ignore file names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    Object,
    Source,
    Function,
    FunctionAndCallees,
}

/// The findings that a rule is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Race,
    Mutex,
    Thread,
    Signal,
    Deadlock,
    /// Of a mutex or a thread alike.
    AnyMisuse,
    Misuse(Problem),
}

/// The part of a finding that a rule has matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Matched {
    Stack,
    Variable,
}

impl Subject {
    /// One of the five that ThreadSanitizer has.
    pub fn of(kind: &Kind) -> Self {
        match kind {
            Kind::LockOrderInversion(_) | Kind::Deadlock(_) => Self::Deadlock,
            Kind::Misuse(misuse) if misuse.objects.is_empty() => Self::Thread,
            Kind::Misuse(_) => Self::Mutex,
            Kind::ThreadLeak(_) => Self::Thread,
            Kind::SignalUnsafeCall(_) | Kind::SpoiledErrno(_) => Self::Signal,
            _ => Self::Race,
        }
    }

    fn covers(self, kind: &Kind) -> bool {
        match self {
            Self::AnyMisuse => kind.problem().is_some(),
            Self::Misuse(problem) => kind.problem() == Some(problem),
            _ => self == Self::of(kind),
        }
    }
}

/// The first rule that matches a stack, else the first that matches a variable.
pub fn find(rules: &[Rule], kind: &Kind) -> Option<(usize, Matched)> {
    let calls = kind.calls();
    let by_stack = |rule: &Rule| calls.iter().any(|&call| rule.test.matches(kind, call));
    let by_variable = |rule: &Rule| rule.test.matches_variable(kind);
    (rules.iter().position(by_stack))
        .map(|index| (index, Matched::Stack))
        .or_else(|| Some((rules.iter().position(by_variable)?, Matched::Variable)))
}

/// Whether the lines of an [`EMBEDDED_SECTION`] name the very function or file of `frame`.
pub fn is_exempt(section: &[u8], frame: &Frame) -> bool {
    let rules = parse(&String::from_utf8_lossy(section).replace('\0', "\n")).unwrap_or_default();
    (rules.iter())
        .any(|rule| matches!(&rule.test, Test::Ignore(code, pattern) if code.holds(pattern, frame)))
}

impl Test {
    fn matches(&self, kind: &Kind, call: Call<'_>) -> bool {
        let frames = &call.stack.frames[..];
        let is_race = Subject::Race.covers(kind);
        let names_via = |pattern: &Pattern| call.via.is_some_and(|via| pattern.matches(via));
        match self {
            Self::Anywhere(subject, pattern) => {
                subject.covers(kind)
                    && (names_via(pattern) || frames.iter().any(|frame| names(pattern, frame)))
            }
            Self::Top(pattern) if call.via.is_some() => is_race && names_via(pattern),
            Self::Top(pattern) => is_race && frames.first().is_some_and(|top| names(pattern, top)),
            Self::CalledFromLibrary(pattern) => {
                call.via.is_some() && frames.first().is_some_and(|top| in_object(pattern, top))
            }
            Self::Block(subject, runs) => {
                subject.covers(kind) && runs.iter().any(|steps| block::matches(steps, call))
            }
            Self::Ignore(code, pattern) => {
                let depth = match code {
                    Code::FunctionAndCallees => frames.len(),
                    _ => frames.iter().take_while(|frame| frame.inlined).count() + 1,
                };
                let is_function = matches!(code, Code::Function | Code::FunctionAndCallees);
                is_race
                    && (is_function && names_via(pattern)
                        || (frames.iter().take(depth)).any(|frame| code.holds(pattern, frame)))
            }
        }
    }

    fn matches_variable(&self, kind: &Kind) -> bool {
        let Self::Anywhere(subject, pattern) = self else {
            return false;
        };
        let memories = kind.memories().into_iter();
        subject.covers(kind)
            && (memories.filter_map(|memory| memory.variable())).any(|variable| {
                pattern.matches(&variable.name) || pattern.matches(&variable.module)
            })
    }
}

impl Code {
    /// Whether `frame` is in the code that `pattern` names.
    pub fn holds(self, pattern: &Pattern, frame: &Frame) -> bool {
        match self {
            Self::Object => in_object(pattern, frame),
            Self::Source => frame.location.as_ref().is_some_and(|location| {
                pattern.matches(&location.file) || pattern.matches(file_name(&location.file))
            }),
            Self::Function | Self::FunctionAndCallees => {
                let bare = frame.function.as_deref().map(without_parameters);
                let spellings = [&frame.symbol, &frame.function].map(Option::as_deref);
                (spellings.into_iter().chain([bare]).flatten()).any(|name| pattern.matches(name))
            }
        }
    }
}

fn names(pattern: &Pattern, frame: &Frame) -> bool {
    let file = frame.location.as_ref().map(|location| &location.file);
    let texts = [frame.function.as_ref(), frame.signature.as_ref(), file];
    texts
        .into_iter()
        .flatten()
        .any(|text| pattern.matches(text))
        || in_object(pattern, frame)
}

fn in_object(pattern: &Pattern, frame: &Frame) -> bool {
    (frame.module.as_ref()).is_some_and(|module| pattern.matches(&module.path))
}

/// `Bank::deposit` for `Bank::deposit(int) const`.
fn without_parameters(name: &str) -> &str {
    let mut depth = 0;
    let list = &name[..name.rfind(')').map_or(0, |end| end + 1)];
    let start = list.bytes().rposition(|byte| {
        depth += i32::from(byte == b')') - i32::from(byte == b'(');
        depth == 0
    });
    &name[..start.unwrap_or(name.len())]
}
