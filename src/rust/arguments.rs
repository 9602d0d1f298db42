//! A command line of rustc, rustdoc or cargo, as far as we need to read and change it.

use std::{ffi::OsString, ops::Range};

#[derive(Clone, Default)]
pub struct Arguments(pub Vec<OsString>);

impl Arguments {
    pub fn has(&self, flag: &str) -> bool {
        self.0.iter().any(|word| word == flag)
    }

    /// Each value of an option, given as `--name value`, `--name=value`, `-N value` or `-Nvalue`.
    pub fn values<'a>(&'a self, option: &'a str) -> impl Iterator<Item = &'a str> {
        self.find(option).map(|(_, value)| value)
    }

    /// The last value of `-C name=value`. It is empty for a bare `-C name`.
    pub fn codegen(&self, name: &str) -> Option<&str> {
        self.find_codegen(name).pop().map(|(_, value)| value)
    }

    /// Takes out an option, and gives its values.
    pub fn take(&mut self, option: &str) -> Vec<String> {
        let found = self.find(option).map(|(at, value)| (at, value.to_owned()));
        let (places, values) = found.unzip();
        self.remove(places);
        values
    }

    pub fn remove_codegen(&mut self, name: &str) {
        let places = self.find_codegen(name).into_iter().map(|(at, _)| at);
        self.remove(places.collect());
    }

    pub fn add(&mut self, words: impl IntoIterator<Item: Into<OsString>>) {
        self.0.extend(words.into_iter().map(Into::into));
    }

    fn remove(&mut self, places: Vec<Range<usize>>) {
        for place in places.into_iter().rev() {
            self.0.drain(place);
        }
    }

    fn find<'a>(&'a self, option: &'a str) -> impl Iterator<Item = (Range<usize>, &'a str)> {
        let is_long = option.starts_with("--");
        self.0.iter().enumerate().filter_map(move |(at, word)| {
            match word.to_str()?.strip_prefix(option)? {
                "" => Some((at..at + 2, self.0.get(at + 1)?.to_str()?)),
                rest if is_long => Some((at..at + 1, rest.strip_prefix('=')?)),
                rest => Some((at..at + 1, rest)),
            }
        })
    }

    fn find_codegen(&self, wanted: &str) -> Vec<(Range<usize>, &str)> {
        let options = self.find("-C").chain(self.find("--codegen"));
        let mut found: Vec<_> = options
            .filter_map(|(at, option)| {
                let (name, value) = option.split_once('=').unwrap_or((option, ""));
                (name.replace('_', "-") == wanted).then_some((at, value))
            })
            .collect();
        found.sort_by_key(|(at, _)| at.start);
        found
    }
}

#[cfg(test)]
mod tests {
    use super::{Arguments, OsString};

    fn parse(line: &str) -> Arguments {
        Arguments(line.split(' ').map(OsString::from).collect())
    }

    #[test]
    fn an_option_is_not_a_prefix_of_another() {
        let mut line = parse("--target-dir out --target=a x --target b");
        assert_eq!(line.take("--target"), ["a", "b"]);
        assert_eq!(line.0, ["--target-dir", "out", "x"]);
    }

    #[test]
    fn every_spelling_of_a_codegen_option_counts() {
        let mut line = parse("--codegen=opt_level=1 -C opt-level=2 -Clto a.rs -Copt-level=s");
        assert_eq!(line.codegen("opt-level"), Some("s"));
        assert_eq!(line.codegen("lto"), Some(""));
        line.remove_codegen("opt-level");
        assert_eq!(line.0, ["-Clto", "a.rs"]);
    }
}
