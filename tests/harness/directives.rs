//! The comments in a test program that say how to build it and what must happen.

use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Verdict {
    #[default]
    Clean,
    /// The racing accesses are on the marked lines.
    Race,
    /// The report names the marked lines.
    Finding,
}

#[derive(Clone, Debug, Default)]
pub struct Directives {
    pub verdict: Verdict,
    pub status: Option<i32>,
    pub flags: String,
    pub options: String,
    pub repair: Option<String>,
    pub runs: u32,
    pub report: Vec<String>,
    pub absent: Vec<String>,
    pub output: Vec<String>,
    pub only: Vec<String>,
    pub cpu: Vec<String>,
    /// Lines marked `<- race`.
    pub racing: BTreeSet<usize>,
    /// Lines marked `<- may race`.
    pub maybe_racing: BTreeSet<usize>,
    /// Lines that the report must name: all marked ones but the last kind.
    pub named: BTreeSet<usize>,
}

impl Directives {
    pub fn parse(source: &str) -> Result<Self, String> {
        let mut found = Self {
            runs: 1,
            ..Self::default()
        };
        let mut verdict = None;
        for (line, number) in source.lines().zip(1..) {
            if let Some((_, mark)) = line.split_once("// <- ") {
                found.mark(mark, number);
            }
            let directive = line
                .strip_prefix("// ")
                .and_then(|rest| rest.split_once(": "));
            let Some((name, value)) =
                directive.filter(|(name, _)| name.bytes().all(|byte| byte.is_ascii_lowercase()))
            else {
                continue;
            };
            let bad = || format!("line {number}: cannot understand {line:?}");
            let words = value.split_whitespace().map(String::from);
            match (name, value.trim()) {
                ("expect", "clean") => verdict = Some(Verdict::Clean),
                ("expect", "race") => verdict = Some(Verdict::Race),
                ("expect", "finding") => verdict = Some(Verdict::Finding),
                ("status", status) => found.status = Some(status.parse().map_err(|_| bad())?),
                ("runs", runs) => {
                    found.runs = runs.parse().ok().filter(|&runs| runs > 0).ok_or_else(bad)?
                }
                ("flags", flags) => found.flags = format!("{} {flags}", found.flags),
                ("options", options) => found.options = format!("{} {options}", found.options),
                ("repair", flags) => found.repair = Some(flags.into()),
                ("report", text) => found.report.push(text.into()),
                ("absent", text) => found.absent.push(text.into()),
                ("output", text) => found.output.push(text.into()),
                ("only", _) => found.only.extend(words),
                ("cpu", _) => found.cpu.extend(words),
                _ => return Err(bad()),
            }
        }
        found.verdict = verdict.ok_or("no `// expect:` line")?;
        if found.verdict == Verdict::Race && found.racing.is_empty() {
            return Err("no line is marked `// <- race`".into());
        }
        Ok(found)
    }

    fn mark(&mut self, mark: &str, line: usize) {
        if mark.starts_with("may race") {
            self.maybe_racing.insert(line);
            return;
        }
        self.named.insert(line);
        self.racing.extend(mark.starts_with("race").then_some(line));
    }

    /// The directives of the repaired program, which must be silent.
    pub fn repaired(&self) -> Option<Self> {
        Some(Self {
            flags: format!("{} {}", self.flags, self.repair.as_ref()?),
            options: self.options.clone(),
            output: self.output.clone(),
            runs: self.runs,
            ..Self::default()
        })
    }
}
