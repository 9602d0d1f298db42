//! One frame, in the notation of `stack_trace_format`.

use alloc::{format, string::String};

use crate::stack::{Frame, Location, file_name};
use crate::text::Escaped;

const UNKNOWN: &str = "<null>";

#[derive(Clone, Copy, Debug, Default)]
pub struct FrameStyle<'a> {
    /// Paths lose all up to the end of this text.
    pub strip_path_prefix: &'a str,
    /// `file(line,column)` for `file:line:column`.
    pub visual_studio: bool,
    /// Functions as the linker names them.
    pub mangled: bool,
    /// No functions and no lines.
    pub nameless: bool,
}

impl FrameStyle<'_> {
    /// `DEFAULT` stands for the format of the other sanitizers.
    pub fn render(&self, format: &str, number: usize, frame: &Frame) -> String {
        let format = match format {
            "DEFAULT" => "    #%n %p %F %L",
            other => other,
        };
        let spelling = if self.mangled {
            &frame.symbol
        } else {
            &frame.signature
        };
        let function = (spelling.as_ref().or(frame.function.as_ref())).filter(|_| !self.nameless);
        let location = frame.location.as_ref().filter(|_| !self.nameless);
        let module = frame.module.as_ref();
        let known = |text: Option<&str>| String::from(text.unwrap_or(UNKNOWN));
        let module_path = module.map(|module| self.path(&module.path));
        let offset = module.map(|module| module.offset).unwrap_or_default();
        expand(format, |letter| {
            let text = match letter {
                'n' => format!("{number}"),
                'p' => format!("{}", frame.address),
                'm' => known(module_path),
                'o' => format!("{offset}"),
                'f' => known(function.map(String::as_str)),
                'F' => function
                    .map(|name| format!("in {name}"))
                    .unwrap_or_default(),
                's' => known(location.map(|location| self.path(&location.file))),
                'l' => format!("{}", location.and_then(|at| at.line).unwrap_or(0)),
                'c' => format!("{}", location.and_then(|at| at.column).unwrap_or(0)),
                'S' => location.map_or(UNKNOWN.into(), |location| self.location(location)),
                'L' => match (location, module_path) {
                    (Some(location), _) => self.location(location),
                    (None, Some(path)) => format!("({path}+{offset})"),
                    (None, None) => "(<unknown module>)".into(),
                },
                'M' => match module {
                    Some(module) => format!("({}+{offset})", file_name(&module.path)),
                    None => format!("({})", frame.address),
                },
                // The offset in the function and the build id, which are optional there too.
                'q' => "0x0".into(),
                'b' => String::new(),
                _ => return None,
            };
            Some(format!("{}", Escaped(&text)))
        })
    }

    fn path<'p>(&self, path: &'p str) -> &'p str {
        strip_prefix(path, self.strip_path_prefix)
    }

    fn location(&self, location: &Location) -> String {
        let file = self.path(&location.file);
        match (location.line, location.column, self.visual_studio) {
            (None, ..) => file.into(),
            (Some(line), None, false) => format!("{file}:{line}"),
            (Some(line), None, true) => format!("{file}({line})"),
            (Some(line), Some(column), false) => format!("{file}:{line}:{column}"),
            (Some(line), Some(column), true) => format!("{file}({line},{column})"),
        }
    }
}

/// What follows the first `prefix` in `path`, wherever that is.
pub fn strip_prefix<'p>(path: &'p str, prefix: &str) -> &'p str {
    let rest = path.split_once(prefix).map_or(path, |(_, rest)| rest);
    rest.strip_prefix("./").unwrap_or(rest)
}

/// Replaces `%%`, and each `%` and letter that `value` knows.
pub fn expand(format: &str, mut value: impl FnMut(char) -> Option<String>) -> String {
    let mut text = String::new();
    let mut rest = format.chars();
    while let Some(next) = rest.next() {
        match (next == '%').then(|| rest.next()).flatten() {
            None | Some('%') => text.push(next),
            Some(letter) => text += &value(letter).unwrap_or_else(|| format!("%{letter}")),
        }
    }
    text
}
