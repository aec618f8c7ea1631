//! `--bless` makes no new expectation for a directory, which may also hold libraries. This says how to get one.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use ssm_source::printable;

use super::listing::Role;
use super::suite::Part;
use crate::options::Options;
use crate::sheet::{Sheet, Skip, Verdict, all_tests};

/// None unless a directory has something that could be a test, and lacks an expectation.
pub(super) fn advice(suite: &[Part], sheets: &[Sheet], options: &Options) -> Option<String> {
    let skipped = |skip: Skip| {
        let tests = all_tests(sheets).map(|(_, test)| test);
        tests.filter(move |test| matches!(test.outcome().verdict, Verdict::Skipped(why) if why == skip))
    };
    let mut examples: Vec<&PathBuf> = skipped(Skip::NoExpectation).map(|test| &test.name.path).collect();
    if options.compiles() {
        let is_empty = |part: &&Part| skipped(Skip::EmptyDirectory).any(|test| test.name.path == part.directory);
        examples.extend(suite.iter().filter(is_empty).flat_map(likely_sources));
    }
    let wildcards: BTreeSet<String> = examples.into_iter().filter_map(|file| wildcard_for(file)).collect();
    if wildcards.is_empty() {
        return None;
    }
    let subject = if options.compiles() { "source" } else { "program" };
    Some(format!(
        "`--bless` makes a new NAME.out only for a {subject} that is named by itself; \
         in place of the directory, name the {subject}s: {}",
        printable(&Vec::from_iter(wildcards).join(" "))
    ))
}

/// The files that have the most common extension, apart from documents.
fn likely_sources(part: &Part) -> Vec<&PathBuf> {
    let mut by_extension = BTreeMap::<_, Vec<_>>::new();
    for file in part.listing.files().filter(|file| Role::of(file) == Role::Other) {
        if let Some(extension) = file.extension().filter(|&extension| extension != "md") {
            by_extension.entry(extension).or_default().push(file);
        }
    }
    by_extension.into_values().max_by_key(Vec::len).unwrap_or_default()
}

/// The files like `example` in its directory, as a shell wants them.
fn wildcard_for(example: &Path) -> Option<String> {
    let directory = ssm_disk::directory_of(example).to_string_lossy();
    let extension = example.extension()?.to_string_lossy();
    if cfg!(windows) {
        return Some(format!("{directory}\\*.{extension}"));
    }
    Some(format!("{}/*.{}", shell_words::quote(&directory), shell_words::quote(&extension)))
}
