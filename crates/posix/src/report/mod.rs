//! Turns the runtime's races into findings, and tells the user of each once.
//!
//! This may run inside `malloc` or a signal handler, on a small stack. Until the first finding it
//! does next to nothing.

#![allow(unsafe_code)]

mod describe;
mod folder;
mod frames;
mod ledger;
mod output;

use alloc::{format, string::String, vec::Vec};
use core::mem;

use deadheat_findings::{Coverage, Process, Sampled, Site, Summary, TextOptions};
use deadheat_options::{Options, When};
use deadheat_runtime::{Detector, Mutex, Race, sampling::SCHEDULE};
use deadheat_symbols::{Symbolizer, executable_path, on_large_stack};
use rustix::process::{getcwd, getpid};

use self::describe::Describer;
pub use self::folder::Error;
use self::folder::Folder;
use self::ledger::Ledger;

static SETTINGS: Mutex<Settings> = Mutex::new(Settings {
    color: When::Auto,
    summary: When::Auto,
    folder: None,
    base: None,
});
static STATE: Mutex<State> = Mutex::new(State::new());

#[derive(Clone)]
struct Settings {
    color: When,
    summary: When,
    folder: Option<Folder>,
    /// The folder that the program was started in.
    base: Option<String>,
}

struct State {
    symbolizer: Symbolizer,
    ledger: Ledger,
    summarised: bool,
}

// SAFETY: the symbolizer's shared pointers and cells never leave it, so they change thread all together.
unsafe impl Send for State {}

impl State {
    const fn new() -> Self {
        Self {
            symbolizer: Symbolizer::new(),
            ledger: Ledger::new(),
            summarised: false,
        }
    }
}

impl Settings {
    fn text_options(&self) -> TextOptions<'_> {
        TextOptions {
            color: output::wants_color(self.color),
            base: self.base.as_deref(),
        }
    }
}

/// Makes the findings folder, if one is asked for, and checks that it takes files.
pub fn start(options: &Options) -> Result<(), Error> {
    let base = getcwd(Vec::new())
        .ok()
        .and_then(|path| path.into_string().ok());
    let folder = options
        .findings
        .as_deref()
        .map(Folder::create)
        .transpose()?;
    *SETTINGS.lock() = Settings {
        color: options.color,
        summary: options.summary,
        folder,
        base,
    };
    Ok(())
}

/// Reports the race, unless the same two lines have raced before.
pub fn race(detector: &Detector, race: &Race) {
    on_large_stack(|| report_race(detector, race));
}

/// Not inlined, so that its frame lies on the large stack.
#[inline(never)]
fn report_race(detector: &Detector, race: &Race) {
    let State {
        symbolizer, ledger, ..
    } = &mut *STATE.lock();
    let stacks = [&race.previous.stack, &race.current.stack];
    let addresses = stacks.map(|stack| stack.frames.first().copied().unwrap_or(0));
    let sites = Site::pair(
        stacks
            .map(|stack| frames::name(symbolizer, stack))
            .each_ref(),
    );
    let describe = || {
        Describer {
            detector,
            symbolizer,
        }
        .finding(race, this_process())
    };
    let Some(finding) = ledger.record(addresses, sites, describe) else {
        return;
    };

    let settings = SETTINGS.lock().clone();
    let mut text = finding.to_text(settings.text_options());
    // The file comes first: standard error may block for ever.
    if let Some(Err(error)) = settings.folder.map(|folder| folder.append(finding)) {
        text += &format!("\ndeadheat: {error}\n");
    }
    output::to_standard_error(&text);
}

/// Prints the summary, the first time that it is called. True if there was a finding.
pub fn finish(detector: &Detector) -> bool {
    let mut state = STATE.lock();
    let statistics = detector.statistics();
    let coverage = Coverage {
        sampled: SCHEDULE.totals.share().map(|(checked, total)| Sampled {
            level: SCHEDULE.level(),
            checked,
            total,
        }),
        state_drops: statistics.memory_drops,
        history_merges: statistics.merged_threads,
    };
    let found = !state.ledger.is_empty();
    let wanted = match SETTINGS.lock().summary {
        When::Always => true,
        When::Auto => found || !coverage.is_complete(),
        When::Never => false,
    };
    if wanted && !mem::replace(&mut state.summarised, true) {
        on_large_stack(|| {
            let findings = &state.ledger.tallies(&detector.repeats());
            let summary = Summary {
                process: &this_process(),
                findings,
                coverage,
            };
            let settings = SETTINGS.lock().clone();
            output::to_standard_error(&summary.to_text(settings.text_options()));
        });
    }
    found
}

/// The child answers only for its own findings.
pub fn after_fork_in_child() {
    // SAFETY: we are the only thread. A lock's holder is gone and may have left its work half done,
    // so the state is replaced without being dropped. The settings are only ever read.
    unsafe {
        if STATE.is_locked() {
            STATE.data_ptr().write(State::new());
            STATE.force_unlock();
        }
        if SETTINGS.is_locked() {
            SETTINGS.force_unlock();
        }
    }
    let mut state = STATE.lock();
    state.ledger = Ledger::new();
    state.summarised = false;
}

fn this_process() -> Process {
    Process {
        pid: getpid().as_raw_nonzero().get().cast_unsigned(),
        program: executable_path()
            .filter(|path| !path.is_empty())
            .unwrap_or_else(|| "program".into()),
    }
}
