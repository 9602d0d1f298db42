//! Reports for people.

mod certainty;
mod deadlock;
mod escape;
mod excerpt;
mod frames;
mod ignoring;
mod memory;
mod misuse;
mod names;
mod objects;
mod outline;
mod page;
mod race;
mod threads;

use alloc::{format, string::String};

pub use self::escape::Escaped;
pub use self::outline::Passage;
use self::page::{Page, Style, file_name};
pub use self::page::{TextOptions, counted};
use crate::finding::{Finding, Kind, Process, Rank};
use crate::summary::{Coverage, Sampled, Summary};

/// Starts each line that says how a run may have missed races.
pub const CAVEAT: &str = "Races may have been missed: ";

impl Process {
    fn label(&self) -> String {
        match &self.job {
            Some(Rank { rank, host }) => format!("pid {}, rank {rank} on {host}", self.pid),
            None => format!("pid {}", self.pid),
        }
    }
}

impl Finding {
    pub fn to_text(&self, options: TextOptions<'_>) -> String {
        let mut page = Page::new(options);
        page.end_line().put(Style::Alarm, "deadheat: ");
        self.write_title(&mut page, Style::Alarm);
        page.put(Style::Faint, format_args!(" ({})", self.process.label()))
            .end_line();
        self.write_details(&mut page);
        page.finish()
    }

    fn write_details(&self, page: &mut Page<'_>) {
        self.write_body(page);
        objects::write_all(page, &self.kind.objects(), &self.threads);
        threads::write_origins(page, &self.threads);
    }

    /// What and where, on one line.
    pub fn title(&self, options: TextOptions<'_>) -> String {
        let mut page = Page::new(options);
        self.write_title(&mut page, Style::Plain);
        page.finish()
    }

    fn write_body(&self, page: &mut Page<'_>) {
        let threads = &self.threads;
        match &self.kind {
            Kind::DataRace(race) | Kind::UseAfterFree(race) => {
                race::write_body(page, race, threads);
            }
            Kind::InvalidFree(free) => race::write_invalid_free_body(page, free, threads),
            Kind::MissedRace(missed) => race::write_missed_body(page, missed, threads),
            Kind::UnbalancedIgnore(ignore) => ignoring::write_body(page, ignore, threads),
            Kind::LockOrderInversion(cycle) => deadlock::write_cycle(page, cycle, threads),
            Kind::Deadlock(deadlock) => deadlock::write_waits(page, deadlock, threads),
            Kind::Misuse(misuse) => misuse::write_body(page, misuse, threads),
            Kind::ThreadLeak(leak) => misuse::write_leak(page, leak, threads),
            Kind::SignalUnsafeCall(fault) => misuse::write_unsafe_call(page, fault, threads),
            Kind::SpoiledErrno(fault) => misuse::write_spoiled_errno(page, fault, threads),
        }
    }

    fn write_title(&self, page: &mut Page<'_>, style: Style) {
        let title = match &self.kind {
            Kind::DataRace(race) => return race::write_title(page, race, &self.threads, style),
            Kind::UseAfterFree(race) => return race::write_use_after_free_title(page, race, style),
            Kind::InvalidFree(_) => "free of a pointer to no live block".into(),
            Kind::MissedRace(_) => "an expected race did not occur".into(),
            Kind::UnbalancedIgnore(ignore) => ignoring::title(ignore).into(),
            Kind::LockOrderInversion(cycle) => deadlock::cycle_title(cycle),
            Kind::Deadlock(deadlock) => deadlock::title(deadlock),
            Kind::Misuse(misuse) => misuse::title(misuse, &self.threads),
            Kind::ThreadLeak(leak) => counted(leak.count, "leaked thread") + ", created",
            Kind::SignalUnsafeCall(fault) => format!("unsafe call in {}", misuse::handler(fault)),
            Kind::SpoiledErrno(fault) => format!("errno spoiled by {}", misuse::handler(fault)),
        };
        frames::write_places(page.put(style, title), self.kind.stacks());
    }
}

impl Summary<'_> {
    pub fn to_text(&self, options: TextOptions<'_>) -> String {
        let mut page = Page::new(options);
        let (program, label) = (file_name(&self.process.program), self.process.label());
        let (style, verdict) = match self.findings.len() {
            0 => (Style::Heading, "no findings".into()),
            count => {
                page.end_line();
                (Style::Alarm, counted(count as u64, "finding"))
            }
        };
        page.put(style, format_args!("deadheat: {verdict}"));
        page.plain(format_args!(" in {program} ({label})"))
            .end_line();
        for (index, tally) in self.findings.iter().enumerate() {
            page.indent(1).plain(format_args!("{}. ", index + 1));
            tally.finding.write_title(&mut page, Style::Plain);
            if tally.count > 1 {
                page.plain(format_args!(", seen {}", counted(tally.count, "time")));
            }
            page.end_line();
        }
        write_coverage(&mut page, &self.coverage);
        page.finish()
    }
}

impl Coverage {
    /// A line for each way in which races may have been missed.
    pub fn to_text(&self, options: TextOptions<'_>) -> String {
        let mut page = Page::new(options);
        write_coverage(&mut page, self);
        page.finish()
    }
}

fn write_coverage(page: &mut Page<'_>, coverage: &Coverage) {
    let mut caveat = |text: String| {
        page.indent(1)
            .put(Style::Hint, CAVEAT)
            .plain(text)
            .end_line();
    };
    if let Some(sampled) = coverage.sampled {
        caveat(format!(
            "sampling={} checked {} of the code that ran.",
            sampled.level,
            share(sampled)
        ));
    }
    if coverage.state_drops > 0 {
        let times = counted(coverage.state_drops, "time");
        caveat(format!(
            "earlier accesses were dropped {times} to keep under memory_limit_mb."
        ));
    }
    if coverage.history_merges > 0 {
        let times = counted(coverage.history_merges, "time");
        caveat(format!(
            "the histories of different threads were merged {times} for want of room."
        ));
    }
    if coverage.atomics_inferred > 0 {
        let times = counted(coverage.atomics_inferred, "time");
        caveat(format!(
            "earlier accesses were dropped {times}, as moves in translated code were taken for atomics."
        ));
    }
    if coverage.doubtful_scans > 0 {
        caveat(format!(
            "a search by vectors may not have used the bytes of {}; see report_doubtful=1.",
            counted(coverage.doubtful_scans, "unreported conflict")
        ));
    }
    let doubtful = coverage.doubtful_in_libraries + coverage.doubtful_in_program;
    if doubtful > 0 {
        caveat(format!(
            "{} was not rebuilt, and may have ordered {}; see report_doubtful=1.",
            coverage.doubted_library.unwrap_or("a library"),
            counted(doubtful, "unreported conflict")
        ));
    }
    if let Some(library) = coverage.ordering_library {
        caveat(format!(
            "{library} was not rebuilt, and each call into it counts as synchronisation."
        ));
    }
}

/// Rounds down, so that it never claims more than was checked.
fn share(sampled: Sampled) -> String {
    let hundredths = (u128::from(sampled.checked) * 10_000).checked_div(sampled.total.into());
    match hundredths.unwrap_or(10_000) {
        0 => "under 0.01%".into(),
        share => format!("{}.{:02}%", share / 100, share % 100),
    }
}
