//! From source text to instrumented IR and machine code.

use std::{fs, path::PathBuf, process::Command, sync::LazyLock};

use deadheat_instrument::{FRONT_END_FLAGS, Llvm, Settings, instrument};

pub static TOOLCHAINS: LazyLock<[Toolchain; 2]> = LazyLock::new(|| [16, 22].map(Toolchain::find));

pub struct Toolchain {
    pub llvm: Llvm,
    clang: PathBuf,
}

impl Toolchain {
    fn find(major: u32) -> Self {
        let root = PathBuf::from(format!("/usr/lib/llvm-{major}"));
        let library = PathBuf::from(format!("/usr/lib/x86_64-linux-gnu/libLLVM-{major}.so"));
        let llvm = Llvm::load(&library).expect("`cargo xtask test` installs clang-16 and clang-22");
        Self {
            llvm,
            clang: root.join("bin/clang"),
        }
    }

    pub fn clang(&self, input: &[u8], flags: &[&str]) -> Vec<u8> {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("input"), input).unwrap();
        let mut command = Command::new(&self.clang);
        command
            .current_dir(&folder)
            .args(flags)
            .args(["input", "-w", "-o", "output"]);
        let output = command.output().unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        fs::read(folder.path().join("output")).unwrap()
    }

    pub fn bitcode(&self, source: &str, flags: &[&str]) -> Vec<u8> {
        let defaults = ["-xc", "-O2", "-g", "-c", "-emit-llvm"];
        self.clang(
            source.as_bytes(),
            &[&defaults, FRONT_END_FLAGS, flags].concat(),
        )
    }

    /// Also proves that the code generator and the assembler accept the result.
    pub fn finish(&self, bitcode: &[u8], settings: &Settings) -> Built {
        let checked = instrument(&self.llvm, bitcode, settings).unwrap();
        let common = [
            "-xir",
            "-O2",
            "-ffunction-sections",
            "-Xclang",
            "-disable-llvm-passes",
        ];
        let text = self.clang(&checked, &[&common[..], &["-S", "-emit-llvm"]].concat());
        Built {
            version: self.llvm.major_version(),
            text: String::from_utf8(text).unwrap(),
            object: self.clang(&checked, &[&common[..], &["-c"]].concat()),
        }
    }
}

/// The source as each toolchain builds it, with the optimisations in the list.
pub fn build(source: &str, flags: &[&str], optimisations: &str) -> Vec<Built> {
    let settings = Settings {
        optimisations: optimisations.parse().unwrap(),
        sampling: false,
    };
    build_with(source, flags, &settings)
}

pub fn build_with(source: &str, flags: &[&str], settings: &Settings) -> Vec<Built> {
    TOOLCHAINS
        .iter()
        .map(|tools| tools.finish(&tools.bitcode(source, flags), settings))
        .collect()
}

pub struct Built {
    pub version: u32,
    pub text: String,
    pub object: Vec<u8>,
}

impl Built {
    pub fn body(&self, function: &str) -> Vec<&str> {
        let start = format!("@{function}(");
        let lines = self
            .text
            .lines()
            .skip_while(|line| !(line.starts_with("define") && line.contains(&start)));
        let body: Vec<_> = lines.take_while(|&line| line != "}").collect();
        assert!(!body.is_empty(), "no function {function}");
        body
    }

    /// Each runtime function that `function` calls, without its prefix, and the line of the call.
    pub fn located_calls(&self, function: &str) -> Vec<(&str, u32)> {
        let calls = self.body(function).into_iter().filter_map(|line| {
            let (_, rest) = line
                .split_once("__deadheat_")
                .or_else(|| line.split_once("__tsan_"))?;
            Some((
                &rest[..rest.find(['(', '@'])?],
                self.line_of(line).unwrap_or(0),
            ))
        });
        calls.collect()
    }

    fn line_of(&self, instruction: &str) -> Option<u32> {
        let node = instruction.split_once("!dbg ")?.1.split(',').next()?;
        let (_, definition) = self.text.split_once(&format!("\n{node} = "))?;
        definition
            .split_once("line: ")?
            .1
            .split(',')
            .next()?
            .parse()
            .ok()
    }

    /// Asserts which runtime functions each function calls, in any order.
    #[track_caller]
    pub fn expect(&self, expectations: &[(&str, &str)]) {
        for &(function, expected) in expectations {
            let mut found: Vec<_> = self
                .located_calls(function)
                .into_iter()
                .map(|(name, _)| name)
                .collect();
            let mut expected: Vec<_> = expected.split_whitespace().collect();
            found.sort_unstable();
            expected.sort_unstable();
            let (version, body) = (self.version, self.body(function).join("\n"));
            assert_eq!(
                found, expected,
                "in {function}, with LLVM {version}:\n{body}"
            );
        }
    }
}
