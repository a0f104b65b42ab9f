//! The scan behind `why` and `graph`, whose state stays to be asked about.

use std::path::PathBuf;

use anyhow::Result;

use crate::answers::Scanned;
use crate::project::ProjectArgs;
use crate::report::baseline::Baseline;
use crate::report::{Report, Scope};
use crate::spelling::count;
use crate::{output, progress};

pub(super) fn inspect(
    args: &ProjectArgs,
    paths: &[PathBuf],
    pedantic: bool,
    ask: impl FnOnce(&Scanned) -> Result<String> + Send,
) -> Result<String> {
    let mut project = args.open(paths)?;
    project.sources.warn_of_skipped();
    let mut policy = project.config.policy.clone();
    policy.pedantic |= pedantic;
    project.options.pedantic = policy.wants_hazards();
    project.mishaps = policy.wanted_mishaps();
    let read =
        |file: &PathBuf| -> Result<_> { Ok((Baseline::read(file)?, Scope::new(file, paths, &project.sources)?)) };
    let baseline = project.config.baseline.as_ref().map(read).transpose()?;
    progress::during(|bar| {
        project.supervision.on_phase = Some(progress::name_phases(bar, count(project.sources.files.len(), "file")));
        let sources = &project.sources;
        project.inspect(|result, inspector| {
            let mut report = Report::of_project(sources, result, &policy);
            if let Some((baseline, scope)) = &baseline {
                report.subtract(baseline, scope);
            }
            if report.is_incomplete() {
                bar.suspend(|| output::warn("the scan is incomplete, and so may this answer be; `check` says why"));
            }
            ask(&Scanned { result, inspector, report: &report })
        })?
    })
}
