//! Runs one command under `bench/measure.c`, and says what it cost.

use std::fmt;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use anyhow::{Context, Result, bail, ensure};

use super::recipe::OUTPUT;

/// A command, with what it adds to the environment.
#[derive(Clone, Debug, Default)]
pub struct CommandLine {
    pub environment: Vec<(&'static str, String)>,
    pub words: Vec<String>,
}

impl CommandLine {
    pub fn with(mut self, words: impl IntoIterator<Item = impl ToString>) -> Self {
        self.words
            .extend(words.into_iter().map(|word| word.to_string()));
        self
    }
}

/// As it would be typed to a shell.
impl fmt::Display for CommandLine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, value) in &self.environment {
            write!(out, "{name}={} ", shell_words::quote(value))?;
        }
        out.write_str(&shell_words::join(&self.words))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub status: ExitStatus,
    pub seconds: f64,
    /// User and system time, with that of child processes.
    pub processor_seconds: f64,
    pub peak_mebibytes: f64,
    pub stdout: String,
    pub stderr: String,
}

pub struct Meter {
    program: PathBuf,
}

impl Meter {
    pub fn build() -> Result<Self> {
        fs_err::create_dir_all(OUTPUT)?;
        let program = Path::new(OUTPUT).join("measure");
        let status = Command::new("cc")
            .args(["-O1", "bench/measure.c", "-o"])
            .arg(&program)
            .status()
            .context("cannot run cc")?;
        ensure!(status.success(), "cannot compile bench/measure.c");
        Ok(Self { program })
    }

    /// Runs `command` with a TMPDIR of its own, and kills it after `timeout` seconds.
    pub fn run(&self, command: &CommandLine, timeout: u32) -> Result<Outcome> {
        // In memory where possible, so that LevelDB's syncs do not time the disk.
        let scratch = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir())?;
        let result = scratch.path().join("result");
        let output = Command::new(&self.program)
            .arg(&result)
            .arg(timeout.to_string())
            .args(&command.words)
            .env_remove("TSAN_OPTIONS")
            .env_remove("DEADHEAT_OPTIONS")
            .env("TMPDIR", scratch.path())
            .envs(command.environment.iter().cloned())
            .output()
            .with_context(|| format!("cannot run {}", self.program.display()))?;
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        ensure!(
            output.status.success(),
            "cannot measure `{command}`: {stderr}"
        );

        let figures = fs_err::read_to_string(result)?;
        let fields: Vec<_> = figures.split_whitespace().collect();
        let [status, seconds, processor_seconds, peak_kibibytes] = fields[..] else {
            bail!("bench/measure.c wrote {figures:?} in place of four numbers");
        };
        Ok(Outcome {
            status: ExitStatus::from_raw(status.parse()?),
            seconds: seconds.parse()?,
            processor_seconds: processor_seconds.parse()?,
            peak_mebibytes: peak_kibibytes.parse::<f64>()? / 1024.0,
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::CommandLine;

    #[test]
    fn a_command_line_can_be_pasted_into_a_shell() {
        let command = CommandLine {
            environment: vec![("OPTIONS", "a=1 b=2".to_owned())],
            words: vec!["my program".to_owned()],
        };
        assert_eq!(
            command.with([100]).to_string(),
            "OPTIONS='a=1 b=2' 'my program' 100"
        );
    }
}
