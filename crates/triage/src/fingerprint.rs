//! Names a bug across builds, checkouts and edits.
//!
//! Baselines and triage files hold fingerprints, so what is hashed here must never change. It
//! leaves out what a schedule decides: which access came first, whether the read or the write of
//! `n++` was caught, and which object the code was working on.

use std::{fmt, str::FromStr};

use deadheat_findings::{Finding, Frame, Stack, file_name};
use serde::{Deserialize, Serialize};
use siphasher::sip::SipHasher13;

use crate::sources::Sources;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Fingerprint(u64);

impl Fingerprint {
    /// `sources` supplies the lines that the program could not read where it ran.
    pub fn of(finding: &Finding, sources: &Sources) -> Self {
        let kind = &finding.kind;
        let variable = kind.memories().first().and_then(|it| it.variable());
        let variable = variable.map_or(String::new(), |it| {
            let member = it.member.replace(|c: char| c.is_ascii_digit(), "");
            format!("{}{member}", plain_name(&it.name))
        });
        let frames = kind.stacks().into_iter().filter_map(Stack::focused);
        let mut sites: Vec<_> = frames.map(|it| site(it, &variable, sources)).collect();
        sites.sort();
        // The same deadlock may catch any number of threads at a line.
        sites.dedup();
        let problem = kind.problem().map_or("", |problem| problem.name());
        let text = format!("{}\0{problem}\0{}", kind.name(), sites.join("\0"));
        Self(SipHasher13::new().hash(text.as_bytes()))
    }
}

fn site(frame: &Frame, variable: &str, sources: &Sources) -> String {
    let function = frame.function.as_deref().map(plain_name);
    let module = frame.module.as_ref();
    let file = (frame.location.as_ref().map(|it| &it.file)).or(module.map(|it| &it.path));
    let recorded = frame.source.as_ref().map(|source| source.text.clone());
    let code = match recorded.or_else(|| sources.line(frame)) {
        Some(line) => bare_code(&line),
        None if function.is_some() || frame.location.is_some() => variable.into(),
        // Stripped code has nothing that outlasts a build.
        None => module.map_or(frame.address, |it| it.offset).to_string(),
    };
    let file = file_name(file.map_or("", |file| file));
    format!("{file}\n{}\n{code}", function.unwrap_or_default())
}

/// A line without its spaces and its closing comment.
fn bare_code(line: &str) -> String {
    let comment =
        (line.find("//")).or(line.rfind("/*").filter(|_| line.trim_end().ends_with("*/")));
    let is_outside_strings = |&at: &usize| line[..at].matches('"').count().is_multiple_of(2);
    let code = &line[..comment.filter(is_outside_strings).unwrap_or(line.len())];
    code.split_whitespace().collect()
}

/// The last part of a name that its author wrote. Compilers and optimisation levels differ in the
/// scopes and parameters that they give, and in how they number closures and copies.
fn plain_name(name: &str) -> String {
    let mut depth = 0usize;
    let outside_brackets: String = (name.chars())
        .filter(|c| {
            let was_outside = depth == 0;
            match c {
                '<' | '(' | '[' | '{' => depth += 1,
                '>' | ')' | ']' | '}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            was_outside && depth == 0
        })
        .collect();
    let is_written = |part: &&str| {
        let stem = part.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_numbered = stem.len() < part.len();
        let is_go_closure = is_numbered && name.contains('.') && GO_CLOSURES.contains(&stem);
        !is_go_closure && !COMPILERS_WORDS.contains(&stem)
    };
    let mut parts = outside_brackets.split([':', '.', ' ', '/', '-', '&']);
    // Once it is inlined, line tables know a C++ lambda or operator as `operator` and no more.
    match parts.clone().any(|part| part == "operator") {
        true => "operator".into(),
        false => parts.rfind(is_written).unwrap_or_default().into(),
    }
}

const GO_CLOSURES: [&str; 4] = ["func", "gowrap", "deferwrap", "range"];
const COMPILERS_WORDS: [&str; 10] = [
    "",
    "cold",
    "const",
    "constprop",
    "isra",
    "llvm",
    "lto_priv",
    "part",
    "volatile",
    "_omp_fn",
];

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl FromStr for Fingerprint {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        let number = u64::from_str_radix(text, 16).ok();
        (number.filter(|_| text.len() == 16).map(Self))
            .ok_or("a fingerprint is 16 hexadecimal digits")
    }
}

impl From<Fingerprint> for String {
    fn from(fingerprint: Fingerprint) -> Self {
        fingerprint.to_string()
    }
}

impl TryFrom<String> for Fingerprint {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

#[cfg(test)]
mod tests {
    use super::{bare_code, plain_name};

    #[test]
    fn every_spelling_of_a_function_has_one_plain_name() {
        for name in [
            "add",
            "add.constprop.0",
            "(anonymous namespace)::Bank<int, std::less<int> >::add(long) const &",
            "void bank::add[abi:cxx11]<int>(int) [clone .cold]",
            "<app::Bank as app::Ledger>::add::{{closure}}",
            "app::add::{closure#3}",
            "example.com/bank.(*Bank).add.func2.1",
            "main.add.gowrap1",
        ] {
            assert_eq!(plain_name(name), "add", "{name}");
        }
        for name in [
            "operator()",
            "f()::$_1::operator()() const",
            "f()::{lambda()#2}::operator()()",
        ] {
            assert_eq!(plain_name(name), "operator", "{name}");
        }
        assert_eq!(plain_name("func1"), "func1");
        assert_eq!(plain_name("add2(int)"), "add2");
    }

    #[test]
    fn layout_and_comments_are_not_code() {
        for line in ["\tn += 1;", "n+=1; // why", "n += 1; /* why */ "] {
            assert_eq!(bare_code(line), "n+=1;");
        }
        assert_eq!(bare_code(r#"url = "a://b";"#), r#"url="a://b";"#);
    }
}
