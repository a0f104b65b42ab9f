//! The file of findings that a project has accepted for now.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::Finding;
use crate::{input, output};

const VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub struct Baseline {
    version: u32,
    findings: Vec<Entry>,
}

/// Only the fingerprint is matched. The rest is for whoever reviews the file, and gives its order.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Entry {
    file: String,
    function: String,
    rule: String,
    fingerprint: String,
}

impl Baseline {
    pub fn of(findings: &[Finding]) -> Self {
        let entry = |finding: &Finding| Entry {
            file: finding.primary().file.clone(),
            function: finding.primary().function.clone(),
            rule: finding.rule.name.into(),
            fingerprint: finding.fingerprint.clone(),
        };
        let mut findings: Vec<_> = findings.iter().map(entry).collect();
        findings.sort();
        Self { version: VERSION, findings }
    }

    pub fn read(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Header {
            version: u32,
        }
        let text = input::read_text(path)?;
        let malformed = || format!("{} is not a baseline", path.display());
        let Header { version } = serde_json::from_str(&text).with_context(malformed)?;
        ensure!(
            version == VERSION,
            "{} is a baseline of version {version}, and this dispatchlint reads version {VERSION}",
            path.display()
        );
        serde_json::from_str(&text).with_context(malformed)
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        output::write_file(path, &(serde_json::to_string_pretty(self)? + "\n"))
    }

    pub(super) fn fingerprints(&self) -> HashSet<&str> {
        self.findings.iter().map(|entry| entry.fingerprint.as_str()).collect()
    }
}
