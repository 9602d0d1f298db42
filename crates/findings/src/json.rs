//! A finding as one line of a JSON Lines file.

use alloc::string::String;
use core::fmt;

use serde::{Deserialize, Serialize};

use crate::finding::Finding;

/// Rises when a field changes its meaning or goes. New fields and new kinds do not raise it.
pub const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
struct Record<'a> {
    version: u32,
    #[serde(flatten)]
    finding: &'a Finding,
}

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

#[derive(Debug)]
pub enum ReadError {
    NewerVersion(u32),
    Malformed(serde_json::Error),
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NewerVersion(version) => write!(
                f,
                "the finding has format version {version}, and this Deadheat reads up to {FORMAT_VERSION}"
            ),
            Self::Malformed(error) => write!(f, "not a finding: {error}"),
        }
    }
}

impl core::error::Error for ReadError {}

impl Finding {
    /// Ends with a newline.
    pub fn to_json_line(&self) -> String {
        let record = Record {
            version: FORMAT_VERSION,
            finding: self,
        };
        serde_json::to_string(&record).expect("every key is a string") + "\n"
    }

    pub fn from_json_line(line: &str) -> Result<Self, ReadError> {
        let line = line.trim_start_matches('\u{feff}');
        let Versioned { version } = serde_json::from_str(line).map_err(ReadError::Malformed)?;
        if version > FORMAT_VERSION {
            return Err(ReadError::NewerVersion(version));
        }
        serde_json::from_str(line).map_err(ReadError::Malformed)
    }
}
