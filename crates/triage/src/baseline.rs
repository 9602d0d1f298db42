//! The findings of an earlier report.

use std::{collections::BTreeMap, path::Path};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::{document::Format, fingerprint::Fingerprint};

pub(crate) const FORMAT: Format = Format {
    name: "deadheat-report",
    version: 1,
    noun: "baseline",
    origin: "`deadheat report --format json` makes one",
    max_bytes: 512 << 20,
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Known {
    pub fingerprint: Fingerprint,
    #[serde(default)]
    pub title: String,
}

pub struct Baseline(BTreeMap<Fingerprint, Known>);

impl Baseline {
    pub fn read(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Stored {
            findings: Vec<Known>,
        }
        let findings = FORMAT.read::<Stored>(path)?.findings.into_iter();
        Ok(Self(findings.map(|it| (it.fingerprint, it)).collect()))
    }

    pub fn has(&self, fingerprint: Fingerprint) -> bool {
        self.0.contains_key(&fingerprint)
    }

    pub fn entries(&self) -> impl Iterator<Item = &Known> {
        self.0.values()
    }
}
