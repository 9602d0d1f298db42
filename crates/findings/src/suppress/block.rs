//! Valgrind's suppressions, which list frames from the innermost.

use alloc::{vec, vec::Vec};

use super::{Code, Pattern, Subject};
use crate::call::Call;
use crate::stack::Frame;
use crate::sync::Problem;

/// Frames below a thread's or the program's first function. Our stacks leave them out.
const START_UP: &[&str] = &[
    "mythread_wrapper",
    "vgDrd_thread_wrapper",
    "ThreadSanitizerStartThread",
    "start_thread",
    "clone",
    "clone3",
    "(below main)",
    "__libc_start_call_main",
    "__libc_start_main",
    "_start",
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// `...`: any number of frames.
    Any,
    /// One frame, and the line that it must be at.
    Frame(Code, Pattern, Option<u32>),
}

pub enum Use {
    For(Subject),
    /// Another tool's, or about a check that we do not have.
    None,
    UnknownKind,
}

/// What a block with a line such as `Helgrind:Race` is for.
pub fn use_of(tools: &str, kind: &str) -> Use {
    let is_ours = |tool: &str| {
        let ours = ["Helgrind", "drd", "ThreadSanitizer"];
        ours.iter()
            .any(|name| tool.trim().eq_ignore_ascii_case(name))
    };
    if !tools.split(',').any(is_ours) {
        return Use::None;
    }
    Use::For(match kind {
        "Race" | "ConflictingAccess" => Subject::Race,
        "LockOrder" => Subject::Deadlock,
        "UnlockUnlocked" | "UnlockNonLocked" => Subject::Misuse(Problem::UnlockNotHeld),
        "UnlockForeign" => Subject::Misuse(Problem::UnlockByOtherThread),
        "FreeMemLock" => Subject::Misuse(Problem::FreeInUse),
        "UnlockBogus" | "InvalidLock" | "MutexErr" | "RwlockErr" | "CondErr" | "CondDestrErr"
        | "CondWaitErr" | "SemaphoreErr" | "BarrierErr" => Subject::Mutex,
        "InvalidThreadId" => Subject::Thread,
        "PthAPIerror" | "Misc" | "GenericErr" => Subject::AnyMisuse,
        "Dubious" | "CondRaceErr" | "HoldtimeErr" | "UnimpHgClReq" | "UnimpDrdClReq" => {
            return Use::None;
        }
        _ if tools.contains(',') => return Use::None,
        _ => return Use::UnknownKind,
    })
}

/// Drops the frames that only a run under Valgrind has, unless they are all that the block names.
pub fn without_scaffolding(lines: &[(&str, Step)]) -> Vec<Step> {
    let is_scaffolding = |(text, _): &&(&str, Step)| {
        let name = text.split('@').next().unwrap_or_default();
        START_UP.contains(&name) || text.contains("vgpreload") || text.ends_with("_WRK")
    };
    let kept: Vec<_> = lines.iter().filter(|line| !is_scaffolding(line)).collect();
    match kept.iter().any(|(_, step)| *step != Step::Any) {
        true => kept.into_iter().map(|(_, step)| step.clone()).collect(),
        false => lines.iter().map(|(_, step)| step.clone()).collect(),
    }
}

/// A block may leave out the library function that was called, and inlined functions, since
/// Valgrind shows those only in some builds.
pub fn matches(steps: &[Step], call: Call<'_>) -> bool {
    let via = call.via.map(|via| Frame {
        function: Some(via.into()),
        inlined: true,
        ..Frame::default()
    });
    let frames: Vec<_> = via.iter().chain(&call.stack.frames).collect();
    // Whether the steps so far can end just before each frame.
    let mut reached = vec![false; frames.len() + 1];
    reached[0] = true;
    for step in steps {
        for (index, frame) in frames.iter().enumerate() {
            reached[index + 1] |= reached[index] && (frame.inlined || *step == Step::Any);
        }
        if let Step::Frame(code, pattern, line) = step {
            for (index, frame) in frames.iter().enumerate().rev() {
                let at = frame.location.as_ref().and_then(|location| location.line);
                reached[index + 1] =
                    reached[index] && code.holds(pattern, frame) && (line.is_none() || at == *line);
            }
            reached[0] = false;
        }
    }
    reached.contains(&true)
}
