//! Puts findings and summaries into words, and those into the log.

use alloc::{format, string::String, vec::Vec};

use deadheat_findings::tsan::{self, CLOSING, FrameStyle, Report};
use deadheat_findings::{Finding, Summary, TextOptions};
use deadheat_options::{Format, Options, When};
use deadheat_runtime::Mutex;
use rustix::process::getcwd;

use crate::log::Log;
use crate::{Error, files, program::Program};

const FRAME_FORMAT: &str = "    #%n %f %S %M";

pub struct Printer {
    program: &'static dyn Program,
    options: &'static Options,
    /// The folder that the program was started in.
    base: Option<String>,
    terminal_takes_color: bool,
    pub(crate) log: Mutex<Log>,
}

/// A report, around the line that a program may take over.
#[derive(Default)]
pub struct Parts {
    pub before: String,
    pub summary_line: Option<String>,
    pub after: String,
}

impl Printer {
    pub(crate) fn new(
        program: &'static dyn Program,
        options: &'static Options,
    ) -> Result<Self, Error> {
        Ok(Self {
            program,
            options,
            base: (getcwd(Vec::new()).ok()).and_then(|path| path.into_string().ok()),
            terminal_takes_color: program.variable("NO_COLOR").is_none_or(|is| is.is_empty())
                && program.variable("TERM").is_none_or(|is| is != "dumb"),
            log: Mutex::new(Log::new(options.log_path.as_deref(), options, program)?),
        })
    }

    pub fn print(&self, text: &str) {
        if !text.is_empty() {
            self.log.lock().write(self.program, text);
            self.program.printed(text);
        }
    }

    /// Sends what follows to `path`, which is as `log_path` takes it.
    pub fn log_to_path(&self, path: Option<&str>) {
        match Log::new(path, self.options, self.program) {
            Ok(log) => *self.log.lock() = log,
            Err(error) => self.print(&format!("deadheat: {error}\n")),
        }
    }

    pub fn log_to_descriptor(&self, number: i32) {
        *self.log.lock() = Log::Descriptor(number);
    }

    /// The file that this process would write.
    pub fn log_path(&self) -> Option<Vec<u8>> {
        self.log.lock().path()
    }

    pub fn print_parts(&self, parts: &Parts) {
        let Parts { before, after, .. } = parts;
        match &parts.summary_line {
            Some(line) if self.program.takes_summary_lines() => {
                self.print(before);
                self.program.summary_line(line);
                self.print(after);
            }
            Some(line) => self.print(&format!("{before}{line}\n{after}")),
            None => self.print(&format!("{before}{after}")),
        }
    }

    pub(crate) fn finding(&self, finding: &Finding) -> Parts {
        let mut parts = match self.program.text(finding) {
            None if self.is_tsan() => {
                let text = Report::new(finding).to_text(&self.tsan_style());
                Parts {
                    before: text.body,
                    summary_line: self.options.print_summary.then_some(text.summary),
                    after: CLOSING.into(),
                }
            }
            text => Parts {
                before: text.unwrap_or_else(|| finding.to_text(self.text_options())),
                ..Parts::default()
            },
        };
        if self.options.gen_suppressions
            && let Some(line) = finding.kind.suppression()
        {
            parts.after += &format!("\n# To suppress this finding:\n{line}\n");
        }
        parts.after += &self.module_map(2);
        parts
    }

    pub(crate) fn summary(&self, summary: &Summary<'_>) -> String {
        match (self.program.summary_text(summary), summary.findings.len()) {
            (Some(text), _) => text,
            (None, count @ 1..) if self.is_tsan() => {
                let caveats = summary.coverage.to_text(self.text_options());
                format!("ThreadSanitizer: reported {count} warnings\n{caveats}")
            }
            (None, _) => summary.to_text(self.text_options()),
        }
    }

    /// Empty unless `print_module_map` is `level`.
    pub(crate) fn module_map(&self, level: u8) -> String {
        let wanted = self.options.print_module_map == level;
        let map = wanted.then(|| files::read_text("memory map", "/proc/thread-self/maps"));
        map.map(|map| map.unwrap_or_else(|why| format!("deadheat: {}\n", why.message)))
            .unwrap_or_default()
    }

    /// The name that messages start with.
    pub fn tool(&self) -> &'static str {
        if self.is_tsan() {
            tsan::NAME
        } else {
            "deadheat"
        }
    }

    fn is_tsan(&self) -> bool {
        self.options.format == Format::Tsan
    }

    pub fn tsan_style(&self) -> tsan::Style<'_> {
        let options = self.options;
        tsan::Style {
            color: self.wants_color(),
            frames: FrameStyle {
                strip_path_prefix: options.strip_path_prefix.as_deref().unwrap_or_default(),
                visual_studio: options.symbolize_vs_style,
                mangled: !options.demangle,
                nameless: !options.symbolize,
            },
            inlined_frames: options.symbolize && options.symbolize_inline_frames,
            stack_trace_format: options
                .stack_trace_format
                .as_deref()
                .unwrap_or(FRAME_FORMAT),
            second_deadlock_stack: options.second_deadlock_stack,
            full_thread_history: options.print_full_thread_history,
        }
    }

    fn text_options(&self) -> TextOptions<'_> {
        TextOptions {
            color: self.wants_color(),
            base: self.base.as_deref(),
            strip_path_prefix: self.options.strip_path_prefix.as_deref(),
        }
    }

    fn wants_color(&self) -> bool {
        match self.options.color {
            When::Always => true,
            When::Never => false,
            When::Auto => self.terminal_takes_color && self.log.lock().is_terminal(),
        }
    }
}
