//! Words the end of a report: what was tested, what was not, and how much was tried.

use std::path::PathBuf;

use ssm_source::{count, printable};

use super::layout::paragraph;
use super::{Coverage, Report};
use crate::features::Features;
use crate::findings::Bug;
use crate::syntax::Entry;

pub(super) fn summary(report: &Report, saved: &[Option<PathBuf>]) -> String {
    let mut text = report.coverage.as_ref().map(|coverage| features(report, coverage)).unwrap_or_default();
    let mut remarks = Vec::new();
    if report.entry == Entry::Initialiser {
        remarks.push(
            "The compiler's code never calls `main`, so each saved program ends in a global that does.".to_owned(),
        );
    }
    remarks.extend(report.coverage.iter().flat_map(|coverage| totals(report, coverage)));
    remarks.push(report.conclusion.clone());
    for remark in remarks.iter().filter(|remark| !remark.is_empty()) {
        text += &paragraph("", remark);
    }
    // The bugs come first, and may be a few screens up by now.
    if report.coverage.is_some() {
        for stem in saved.iter().take(report.bugs()).flatten() {
            text += &format!(
                "  {}\n",
                printable(&stem.with_added_extension(report.language.extension()).to_string_lossy())
            );
        }
    }
    text
}

fn features(report: &Report, coverage: &Coverage) -> String {
    let blamed = |bugs: &[Bug]| -> Features { bugs.iter().flat_map(|bug| (bug.blamed() | bug.also).iter()).collect() };
    let failed = blamed(&report.findings.bugs);
    let refused = blamed(&report.findings.refusals) - failed;
    let passed = coverage.tested - failed - refused;
    let untested = coverage.generated - passed - failed - refused;
    let rows = [
        ("passed:", passed, ""),
        ("failed:", failed, ""),
        ("refused:", refused - coverage.doubtful, ""),
        ("partly refused:", refused & coverage.doubtful, ""),
        ("left out:", untested & report.left_out, ""),
        ("blocked:", untested - coverage.available - report.left_out, " (each needs one that did not pass)"),
        ("not reached:", untested & coverage.available, ""),
    ];
    let mut text = String::new();
    for (label, features, remark) in rows.into_iter().filter(|(_, features, _)| !features.is_empty()) {
        text += &paragraph(&format!("{label:16}"), &(features.names().join(", ") + remark));
    }
    if text.is_empty() { text } else { text + "\n" }
}

fn totals(report: &Report, coverage: &Coverage) -> Vec<String> {
    let mut sentences = Vec::new();
    if coverage.too_large > 0 {
        sentences.push(format!(
            "{} could not be judged, probably for being too large. Later ones were smaller.",
            count(coverage.too_large, "program")
        ));
    }
    if coverage.refused > 0 {
        let programs = count(coverage.refused, "program");
        sentences
            .push(format!("The compiler has refused {programs}. That is no bug, unless you `--require` the feature."));
    }
    if report.findings.bugs.iter().any(|bug| bug.example.features.is_empty()) {
        sentences.push("The run has ended early, since every program needs what a bug is in.".to_owned());
    }
    let programs = count(coverage.programs, "program");
    sentences.push(match report.bugs() {
        0 if coverage.passed == 0 => format!("Not one of {programs} has passed, so nothing was tested."),
        0 => format!(
            "No bug in {programs} (seed {}). The compiler got {} right, with {} in all. For more, raise \
             `--programs` or change `--seed`.",
            report.seed,
            coverage.passed,
            count(coverage.lines, "line"),
        ),
        bugs => format!("{} in {programs} (seed {}).", count(bugs, "bug"), report.seed),
    });
    sentences
}
