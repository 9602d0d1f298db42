//! The `--deadheat-*` flags of the compilers.

use std::env;

use anyhow::{Result, bail};
use deadheat_instrument::Optimisations;
use deadheat_options::nearest;

pub const FLAG_PREFIX: &str = "--deadheat-";
pub const PATH_VARIABLE: &str = "DEADHEAT_PATH";

const PORTABLE: &str = "--deadheat-portable";
const SAMPLING: &str = "--deadheat-sampling";
const OPTIMISATIONS: &str = "--deadheat-optimisations";

/// How the user wants code to be checked.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// `None` is the tuned path where the compiler allows it.
    pub path: Option<Instrumentation>,
    pub sampling: bool,
    optimisations: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instrumentation {
    /// Our own inline checks.
    Tuned,
    /// The compiler's calls for `-fsanitize=thread`.
    Portable,
}

impl Settings {
    pub fn from_environment() -> Result<Self> {
        let value = env::var_os(PATH_VARIABLE).unwrap_or_default();
        let path = match value.to_string_lossy().trim() {
            "" | "auto" => None,
            "tuned" => Some(Instrumentation::Tuned),
            "portable" => Some(Instrumentation::Portable),
            other => {
                bail!("bad value {other:?} for {PATH_VARIABLE}; it takes auto, tuned or portable")
            }
        };
        Ok(Self {
            path,
            ..Self::default()
        })
    }

    /// The text of `--deadheat-optimisations`, which is known to be valid.
    pub fn optimisations(&self) -> &str {
        self.optimisations.as_deref().unwrap_or("all")
    }

    pub fn apply(&mut self, flag: &str) -> Result<()> {
        let (name, value) = match flag.split_once('=') {
            Some((name, value)) => (name, Some(value)),
            None => (flag, None),
        };
        match (name, value) {
            (PORTABLE, None) => self.path = Some(Instrumentation::Portable),
            (SAMPLING, None) => self.sampling = true,
            (OPTIMISATIONS, Some(list)) => {
                list.parse::<Optimisations>()?;
                self.optimisations = Some(list.into());
            }
            (PORTABLE | SAMPLING, Some(_)) => bail!("{name} takes no value"),
            (OPTIMISATIONS, None) => bail!("{name} needs a value: =all, =none or a list"),
            _ => {
                let nearest = nearest(name, [PORTABLE, SAMPLING, OPTIMISATIONS]);
                bail!(
                    "unknown flag {name}; the nearest is {}",
                    nearest.unwrap_or_default()
                )
            }
        }
        Ok(())
    }
}
