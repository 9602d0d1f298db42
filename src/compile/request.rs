//! What a compiler's command line asks for.

use std::{
    ffi::{OsStr, OsString},
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
};

use anyhow::{Result, bail};

use super::{
    response_file,
    settings::{FLAG_PREFIX, Settings},
    vocabulary,
};

/// Sanitizers that need the address space or the allocator for themselves.
const RIVAL_SANITIZERS: [&str; 6] = [
    "address",
    "hwaddress",
    "kernel-address",
    "leak",
    "memory",
    "type",
];

/// What comes out of the link, if there is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    /// Objects, assembly, preprocessed text, or a relocatable link.
    Unlinked,
    Executable,
    SharedLibrary,
}

#[derive(Debug, Default)]
pub struct Request {
    /// The words for the real compiler: no flag of ours, and nothing that asks for libtsan.
    pub words: Vec<OsString>,
    /// A `--` and the inputs after it.
    pub trailing_inputs: Vec<OsString>,
    pub settings: Settings,
    pub had_response_file: bool,
    /// False for a mere question, such as `--version`.
    pub has_inputs: bool,
    /// The user turned checks off for these files, with `-fno-sanitize=thread`.
    pub unchecked: bool,
    pub has_other_sanitizers: bool,
    pub static_cxx_library: bool,
    output: Option<PathBuf>,
    language: Option<String>,
    has_linkable_inputs: bool,
    stops_early: bool,
    relocatable: bool,
    shared: bool,
    static_flag: Option<String>,
    foreign_width: Option<String>,
    foreign_target: Option<String>,
}

impl Request {
    pub fn parse(words: &[OsString], settings: Settings) -> Result<Self> {
        let expanded = response_file::expand(words)?;
        let mut request = Self {
            settings,
            had_response_file: expanded != words,
            ..Self::default()
        };
        let mut words = expanded.into_iter();
        while let Some(word) = words.next() {
            let text = word.to_string_lossy().into_owned();
            if text == "--" {
                request.trailing_inputs.push(word);
                for input in words.by_ref() {
                    request.note_input(input.as_ref());
                    request.trailing_inputs.push(input);
                }
            } else if text == "-" || !text.starts_with('-') {
                request.note_input(word.as_ref());
                request.words.push(word);
            } else if vocabulary::takes_a_value(&text) {
                let Some(value) = words.next() else {
                    // Our flags must not become its value: the compiler gets the line as it is.
                    request.words.push(word);
                    request.has_inputs = false;
                    break;
                };
                if request.note_value(&text, &value) {
                    request.words.extend([word, value]);
                }
            } else {
                let kept = request.note_option(&text, word)?;
                request.words.extend(kept);
            }
        }
        request.refuse_what_cannot_be_checked()?;
        Ok(request)
    }

    pub fn product(&self) -> Product {
        if self.stops_early || self.relocatable || !self.has_linkable_inputs {
            Product::Unlinked
        } else if self.shared {
            Product::SharedLibrary
        } else {
            Product::Executable
        }
    }

    /// The file that the link writes.
    pub fn output(&self) -> &Path {
        self.output.as_deref().unwrap_or(Path::new("a.out"))
    }

    fn note_input(&mut self, path: &Path) {
        let language = self.language.as_deref().unwrap_or("none");
        self.has_inputs = true;
        self.has_linkable_inputs |= !vocabulary::is_header(path, language);
    }

    /// Returns the word that the compiler gets in its place, if any.
    fn note_option(&mut self, text: &str, word: OsString) -> Result<Option<OsString>> {
        if text.starts_with(FLAG_PREFIX) {
            self.settings.apply(text)?;
            return Ok(None);
        }
        if let Some(list) = text.strip_prefix("-fsanitize=") {
            return self.note_sanitizers(list);
        }
        if let Some(list) = text.strip_prefix("-fno-sanitize=") {
            self.unchecked |= list.split(',').any(|name| matches!(name, "thread" | "all"));
        }
        match text {
            "-static-libtsan" => return Ok(None),
            "-r" => self.relocatable = true,
            "-shared" | "--shared" => self.shared = true,
            "-static" | "--static" | "-static-pie" => self.static_flag = Some(text.into()),
            "-static-libstdc++" => self.static_cxx_library = true,
            "-m16" | "-m32" | "-mx32" => self.foreign_width = Some(text.into()),
            "-m64" => self.foreign_width = None,
            _ if vocabulary::stops_early(text) => self.stops_early = true,
            _ => {
                let joined = [
                    "-Wl,",
                    "--for-linker=",
                    "--language=",
                    "--output=",
                    "--target=",
                    "-l",
                    "-o",
                    "-x",
                ];
                if let Some(prefix) = joined.into_iter().find(|prefix| text.starts_with(prefix)) {
                    let value = OsStr::from_bytes(&word.as_bytes()[prefix.len()..]);
                    let keep = self.note_value(prefix.trim_end_matches('='), value);
                    return Ok(keep.then_some(word));
                }
            }
        }
        Ok(Some(word))
    }

    /// Returns whether the compiler gets the option.
    fn note_value(&mut self, option: &str, value: &OsStr) -> bool {
        let text = value.to_string_lossy();
        match option {
            "-l" if text == "tsan" => return false,
            "-o" | "--output" => self.output = Some(value.into()),
            "-x" | "--language" => self.language = Some(text.into()),
            "-target" | "--target" => {
                let native =
                    text.starts_with("x86_64") && text.contains("linux") && !text.ends_with("x32");
                self.foreign_target = (!native).then(|| format!("--target={text}"));
            }
            "-l" | "-Wl," | "-Xlinker" | "--for-linker" => {
                self.has_inputs = true;
                self.has_linkable_inputs = true;
                for word in text.split(',') {
                    self.relocatable |= matches!(word, "-r" | "-Ur" | "--relocatable");
                    self.shared |= matches!(word, "-shared" | "--shared" | "-Bshareable");
                }
            }
            _ => {}
        }
        true
    }

    fn note_sanitizers(&mut self, list: &str) -> Result<Option<OsString>> {
        if let Some(rival) = list.split(',').find(|name| RIVAL_SANITIZERS.contains(name)) {
            bail!("-fsanitize={rival} cannot share a program with a race detector; build it apart");
        }
        let (thread, others): (Vec<_>, Vec<_>) =
            list.split(',').partition(|&name| name == "thread");
        self.unchecked &= thread.is_empty();
        self.has_other_sanitizers |= !others.is_empty();
        Ok((!others.is_empty()).then(|| format!("-fsanitize={}", others.join(",")).into()))
    }

    fn refuse_what_cannot_be_checked(&self) -> Result<()> {
        if let Some(flag) = self.foreign_width.as_ref().or(self.foreign_target.as_ref())
            && self.has_inputs
        {
            bail!("{flag} is not supported: Deadheat checks 64-bit x86 Linux programs only");
        }
        if let Some(flag) = &self.static_flag
            && self.product() == Product::Executable
        {
            bail!(
                "{flag} is not supported: the runtime stands in front of the shared C library. \
                 Link other libraries statically with -Wl,-Bstatic or -static-libstdc++"
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::{OsString, Product, Request, Settings};

    fn parse(line: &str) -> Request {
        let words: Vec<_> = line.split(' ').map(OsString::from).collect();
        Request::parse(&words, Settings::default()).unwrap()
    }

    #[test]
    fn the_product_follows_from_flags_and_inputs() {
        for (line, product) in [
            ("a.c", Product::Executable),
            ("-lmain", Product::Executable),
            ("-MD -MT -c a.c", Product::Executable),
            ("-Xlinker -E a.o", Product::Executable),
            ("-x c a.h", Product::Executable),
            ("-shared a.o", Product::SharedLibrary),
            ("-c -static a.c", Product::Unlinked),
            ("-MM a.c", Product::Unlinked),
            ("-nostdlib -Wl,-r a.o", Product::Unlinked),
            ("a.hpp -o a.gch", Product::Unlinked),
            ("-xc++-header a.cc", Product::Unlinked),
            ("-v -I include", Product::Unlinked),
        ] {
            assert_eq!(parse(line).product(), product, "{line}");
        }
    }

    #[test]
    fn nothing_that_asks_for_libtsan_is_passed_on() {
        let request = parse("-fsanitize=undefined,thread a.c -fsanitize=thread -ltsan -l tsan -lm");
        assert_eq!(request.words, ["-fsanitize=undefined", "a.c", "-lm"]);
    }

    #[test]
    fn the_last_word_on_checking_wins() {
        assert!(parse("-fsanitize=thread -fno-sanitize=all a.c").unchecked);
        assert!(!parse("-fno-sanitize=thread -fsanitize=thread a.c").unchecked);
    }
}
