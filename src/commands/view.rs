//! `deadheat view`, and the same page beside `deadheat run --view`.

use std::{
    fs,
    os::unix::process::ExitStatusExt,
    path::{self, Path, PathBuf},
    process::{ExitCode, ExitStatus},
    thread,
};

use anyhow::{Context, Result};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use deadheat_options::Options;
use deadheat_triage::Sources;
use deadheat_viewer::{Live, Server, Status};
use nix::sys::signal::{SigSet, SigmaskHow, Signal};
use tempfile::TempDir;

use super::stored;
use crate::{process::say, scratch::ENDING_SIGNALS};

pub const NAME: &str = "view";

pub fn command() -> Command {
    Command::new(NAME)
        .about("Browse and triage stored findings, on a page that updates as they come")
        .arg(stored::folders_argument())
        .args(flags())
}

pub fn add_to_run(command: Command) -> Command {
    let view = Arg::new(NAME)
        .long(NAME)
        .action(ArgAction::SetTrue)
        .help("Show the findings on a page as they come, until Ctrl-C after the program's end");
    let flags = flags().map(|flag| flag.requires(NAME).hide_short_help(true));
    command.arg(view).args(flags)
}

fn flags() -> impl Iterator<Item = Arg> {
    let port = Arg::new("port")
        .long("port")
        .value_name("PORT")
        .value_parser(value_parser!(u16))
        .help("The page's port on 127.0.0.1 [default: any that is free]");
    [port].into_iter().chain(stored::flags())
}

pub fn run(matches: &ArgMatches) -> Result<ExitCode> {
    let folders = stored::paths(matches, "folders");
    for folder in &folders {
        fs::metadata(folder).with_context(|| format!("cannot read {}", folder.display()))?;
    }
    match open(matches, &folders, &stored::source_roots(matches)?)?.serve()? {}
}

fn open(matches: &ArgMatches, folders: &[PathBuf], roots: &[PathBuf]) -> Result<Server> {
    let (baseline, triage_file) = (stored::baseline(matches)?, stored::triage_file(matches)?);
    let live = Live::new(folders, Sources::new(roots)?, baseline, triage_file)?;
    let server = Server::bind(live, matches.get_one("port").copied().unwrap_or(0))?;
    say(&format!("the findings are at {}", server.url()?));
    Ok(server)
}

/// Serves the page while a program runs, and afterwards.
pub struct Companion {
    folder: String,
    url: String,
    status: Status,
    /// Stands in when the user keeps no findings.
    _temporary: Option<TempDir>,
}

impl Companion {
    /// `None` without `--view`.
    pub fn start(matches: &ArgMatches, options: &Options, program: &Path) -> Result<Option<Self>> {
        if !matches.get_flag(NAME) {
            return Ok(None);
        }
        let (folder, temporary) = match &options.findings {
            Some(folder) => (path::absolute(folder)?, None),
            None => {
                let made = TempDir::with_prefix("deadheat-");
                let made = made.context("cannot make a temporary folder")?;
                (path::absolute(made.path())?, Some(made))
            }
        };
        fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        let mut roots = stored::source_roots(matches)?;
        if !matches.contains_id("source-root") && program.is_file() {
            roots.extend(path::absolute(program)?.parent().map(PathBuf::from));
        }
        let server = open(matches, std::slice::from_ref(&folder), &roots)?;
        let (url, status) = (server.url()?, server.status());
        status.set("The program is running".into());

        // Signals are for the main thread, which passes them on to the program.
        let usual_mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_BLOCK)?;
        thread::spawn(|| {
            let Err(error) = server.serve();
            say(&format!("error: cannot serve the page: {error:#}"));
        });
        usual_mask.thread_set_mask()?;
        let folder = folder.into_os_string().into_string().ok();
        Ok(Some(Self {
            folder: folder.context("the findings folder's path is not UTF-8")?,
            url,
            status,
            _temporary: temporary,
        }))
    }

    pub fn folder(&self) -> &str {
        &self.folder
    }

    /// Returns when the user has seen enough.
    pub fn linger(self, ending: ExitStatus) -> Result<()> {
        let signal = ending.signal().and_then(|it| Signal::try_from(it).ok());
        // Those two mean us as well. Ctrl-C is how one stops a program that never ends.
        if matches!(signal, Some(Signal::SIGTERM | Signal::SIGHUP)) {
            return Ok(());
        }
        let signals = SigSet::from_iter(ENDING_SIGNALS);
        let usual_mask = signals.thread_swap_mask(SigmaskHow::SIG_BLOCK)?;
        (self.status).set(format!("The program has ended ({ending})"));
        say(&format!(
            "the program has ended; the findings stay at {} until Ctrl-C",
            self.url
        ));
        signals.wait()?;
        drop(self);
        Ok(usual_mask.thread_set_mask()?)
    }
}
