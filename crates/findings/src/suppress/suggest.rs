//! A ready suppression for a finding.

use alloc::{format, string::String};

use super::Subject;
use crate::call::Call;
use crate::finding::Kind;

impl Kind {
    /// The narrowest line that suppresses it, here and in ThreadSanitizer. `None` if it has no
    /// frame with a name.
    pub fn suppression(&self) -> Option<String> {
        let calls = self.calls();
        let is_top = |call: &&Call<'_>| call.via.is_none() && call.stack.focus() == 0;
        let top = calls.iter().filter(is_top).find_map(name);
        let kind = match Subject::of(self) {
            Subject::Race if top.is_some() => "race_top",
            Subject::Race => "race",
            Subject::Thread => "thread",
            Subject::Signal => "signal",
            Subject::Deadlock => "deadlock",
            Subject::Mutex | Subject::AnyMisuse | Subject::Misuse(_) => "mutex",
        };
        let name = top.or_else(|| calls.iter().find_map(name))?;
        let is_plain = |c: char| c == ' ' || c.is_ascii_graphic() && !"#$".contains(c);
        let pattern: String = (name.chars())
            .map(|c| {
                if is_plain(c) || c.is_alphabetic() {
                    c
                } else {
                    '*'
                }
            })
            .collect();
        Some(format!("{kind}:^{pattern}$"))
    }
}

fn name<'a>(call: &Call<'a>) -> Option<&'a String> {
    let frame = call.stack.focused()?;
    (frame.signature.as_ref().or(frame.function.as_ref()))
        .or(frame.location.as_ref().map(|location| &location.file))
        .or(frame.module.as_ref().map(|module| &module.path))
}
