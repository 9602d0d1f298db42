//! A command to run, and the judgement of how it ended.

use super::builder::Program;
use super::measure::{CommandLine, Outcome};
use super::stats::median;
use super::variant::Detector;

/// The exit status of both detectors after a report.
const FOUND: i32 = 66;

/// What a run must do to count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expect {
    /// Succeed, with the same output as the other runs of its group.
    Silence,
    /// Reach its end, with or without reports.
    Races,
}

/// The command that runs `program`. Only Deadheat's builds are given `options`.
pub fn command(program: &Program, options: &[String]) -> CommandLine {
    let setting = match program.variant.detector() {
        Some(Detector::ThreadSanitizer) => Some(("TSAN_OPTIONS", "atexit_sleep_ms=0".to_owned())),
        Some(Detector::Deadheat) if !options.is_empty() => {
            Some(("DEADHEAT_OPTIONS", options.join(" ")))
        }
        _ => None,
    };
    CommandLine {
        environment: setting.into_iter().collect(),
        words: vec![program.path.display().to_string()],
    }
}

pub fn reported(outcome: &Outcome) -> bool {
    outcome.status.code() == Some(FOUND)
}

/// Why `outcome` does not count, given the output that its group has had so far.
pub fn fault(outcome: &Outcome, expect: Expect, agreed: Option<&str>) -> Option<String> {
    if reported(outcome) {
        return (expect == Expect::Silence).then(|| "reported a race".to_owned());
    }
    if !outcome.status.success() {
        return Some(format!(
            "ended with {} after {:.1} s",
            outcome.status, outcome.seconds
        ));
    }
    let agreed = agreed.filter(|agreed| expect == Expect::Silence && *agreed != outcome.stdout)?;
    Some(format!(
        "printed {:?} in place of {agreed:?}",
        outcome.stdout
    ))
}

/// The runs of one command: all of them, or none if one went wrong.
#[derive(Clone, Debug, Default)]
pub struct Runs(pub Vec<Outcome>);

impl Runs {
    pub fn median(&self, measure: impl Fn(&Outcome) -> f64) -> Option<f64> {
        median(self.0.iter().map(measure))
    }

    pub fn seconds(&self) -> Option<f64> {
        self.median(|outcome| outcome.seconds)
    }

    pub fn peak_mebibytes(&self) -> Option<f64> {
        self.median(|outcome| outcome.peak_mebibytes)
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::ExitStatusExt;
    use std::process::ExitStatus;

    use super::{Expect, FOUND, Outcome, fault};

    fn ended(wait_status: i32) -> Outcome {
        let status = ExitStatus::from_raw(wait_status);
        Outcome {
            status,
            stdout: "42".to_owned(),
            ..Outcome::default()
        }
    }

    #[test]
    fn output_must_agree() {
        assert_eq!(fault(&ended(0), Expect::Silence, None), None);
        assert_eq!(fault(&ended(0), Expect::Silence, Some("42")), None);
        let complaint = fault(&ended(0), Expect::Silence, Some("41")).unwrap();
        assert_eq!(complaint, r#"printed "42" in place of "41""#);
    }

    #[test]
    fn a_report_counts_only_where_races_are_expected() {
        assert_eq!(fault(&ended(FOUND << 8), Expect::Races, None), None);
        assert!(fault(&ended(FOUND << 8), Expect::Silence, Some("42")).is_some());
    }

    #[test]
    fn a_crash_never_counts() {
        assert!(
            fault(&ended(11), Expect::Races, None)
                .unwrap()
                .contains("SIGSEGV")
        );
    }
}
