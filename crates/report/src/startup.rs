//! Reads the options, and tells the user of them if asked.

use alloc::{format, string::String};

use deadheat_findings::{Escaped, file_name, tsan::expand};
use deadheat_options::{Files, Loader, Options, ROWS, Simd, Source, Unreadable};
use deadheat_runtime::{Settings, Simd as Widest};

use crate::{Error, files, limits, pid, program::Program};

/// The options of a run, and what `help` and `verbosity` would have printed about them.
pub struct Loaded {
    pub options: Options,
    pub notes: String,
}

struct Included<'a>(&'a dyn Program);

impl Files for Included<'_> {
    fn read(&self, path: &str) -> Result<(String, String), Unreadable> {
        let path = expand(path, |letter| match letter {
            'b' => Some(file_name(&self.0.path()?).into()),
            'd' => Some(self.0.path()?.rsplit_once('/')?.0.into()),
            'p' => Some(format!("{}", pid())),
            _ => None,
        });
        files::read_text("options file", &path).map(|text| (path, text))
    }
}

/// Applies to `defaults` the program's `built_in` text, and then each variable of `sources`.
pub fn load_options(
    program: &dyn Program,
    defaults: Options,
    built_in: &str,
    sources: &[Source],
) -> Result<Loaded, Error> {
    let files = Included(program);
    let mut loader = Loader::new(defaults, Some(&files));
    let variables =
        (sources.iter()).filter_map(|&source| Some((program.variable(source.variable())?, source)));
    for (text, source) in [(built_in.into(), Source::TsanDefaults)]
        .into_iter()
        .chain(variables)
    {
        (loader.apply(&text, source)).map_err(|error| Error(format!("{error}")))?;
    }
    let mut notes = String::new();
    if loader.options.help {
        notes += "Options of Deadheat:\n";
        for row in ROWS {
            notes += &format!(
                "\t{}\n\t\t- {} (Default: {})\n",
                row.name,
                row.help(),
                row.default
            );
        }
    }
    for (name, reason) in loader
        .passed_over
        .iter()
        .filter(|_| loader.options.verbosity > 0)
    {
        let reason = reason.unwrap_or("ThreadSanitizer has no such flag.");
        notes += &format!("deadheat: {} has no effect. {reason}\n", Escaped(name));
    }
    Ok(Loaded {
        options: loader.options,
        notes,
    })
}

/// What the options ask of the detector in any kind of process.
pub fn settings(options: &Options) -> Settings {
    Settings {
        batch: options.batch,
        simd: match options.simd {
            Simd::Scalar => Widest::Scalar,
            Simd::Sse2 => Widest::Sse2,
            Simd::Avx2 => Widest::Avx2,
            Simd::Avx512 | Simd::Auto => Widest::Avx512,
        },
        memory_limit: match options.memory_limit_mb {
            None => limits::memory_limit(),
            Some(0) => None,
            Some(mebibytes) => Some((mebibytes as usize) << 20),
        },
        ..Settings::default()
    }
}
