//! The files in a directory, by their names without the extension.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::sheet::Expectation;

/// What a file is for, going by its extension.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Input,
    Output,
    Fault,
    Reject,
    Program,
    /// Perhaps a source.
    Other,
}

impl Role {
    pub(super) fn of(file: &Path) -> Role {
        match file.extension().unwrap_or_default().to_ascii_lowercase().as_encoded_bytes() {
            b"in" => Role::Input,
            b"out" => Role::Output,
            b"fault" => Role::Fault,
            b"reject" => Role::Reject,
            b"ssm" | b"ssmb" => Role::Program,
            _ => Role::Other,
        }
    }

    pub(super) fn is_expectation(self) -> bool {
        matches!(self, Role::Output | Role::Fault | Role::Reject)
    }
}

#[derive(Default)]
pub(super) struct Listing {
    /// By [`key`], so that a suite works alike on systems that do and do not tell `Fac` from `fac`.
    files: BTreeMap<PathBuf, Vec<PathBuf>>,
    /// Each with the reason.
    pub unreadable: Vec<(PathBuf, String)>,
}

impl Listing {
    /// The files in and below `directory`.
    pub(super) fn below(directory: &Path) -> Listing {
        let mut listing = Listing::default();
        for entry in WalkDir::new(directory).sort_by_file_name() {
            match entry {
                Ok(entry) => listing.add(entry.into_path()),
                Err(error) => {
                    let reason = error.io_error().map_or_else(|| error.to_string(), ToString::to_string);
                    listing.unreadable.push((error.path().unwrap_or(directory).to_owned(), reason));
                }
            }
        }
        listing
    }

    /// The files in `directory` itself, which is empty for the working directory.
    pub(super) fn within(directory: &Path) -> Listing {
        let mut listing = Listing::default();
        match Path::new(".").join(directory).read_dir() {
            Ok(entries) => {
                for entry in entries.flatten() {
                    listing.add(directory.join(entry.file_name()));
                }
            }
            Err(error) => listing.unreadable.push((Path::new(".").join(directory), error.to_string())),
        }
        listing
    }

    fn add(&mut self, path: PathBuf) {
        let name = path.file_name().unwrap_or_default().as_encoded_bytes();
        // Archives from macOS have a `._NAME` for each file, and editors leave a `NAME~`.
        if !(name.starts_with(b"._") || name.ends_with(b"~") || path.is_dir()) {
            self.files.entry(key(&stem(&path))).or_default().push(path);
        }
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.values().flatten()
    }

    /// The wanted files called `name` plus an extension. Capitals only matter where they tell two such files apart.
    pub(super) fn named(&self, name: &Path, is_wanted: impl Fn(&Path) -> bool) -> Vec<&PathBuf> {
        let alike = self.files.get(&key(name)).map_or(&[][..], Vec::as_slice);
        let is_spelt_twice =
            |file: &Path| alike.iter().any(|other| other.extension() == file.extension() && other != file);
        let wanted = alike.iter().filter(|file| is_wanted(file));
        let exact: Vec<_> = wanted.clone().filter(|file| stem(file) == name).collect();
        if exact.is_empty() { wanted.filter(|file| !is_spelt_twice(file)).collect() } else { exact }
    }

    pub(super) fn expectation(&self, stem: &Path) -> Expectation {
        let file = |role| self.named(stem, |file| Role::of(file) == role).first().map(|&file| file.clone());
        Expectation {
            stem: stem.to_owned(),
            input: file(Role::Input),
            output: file(Role::Output),
            fault: file(Role::Fault),
            reject: file(Role::Reject),
        }
    }
}

/// The path without its last extension.
pub(super) fn stem(path: &Path) -> PathBuf {
    path.with_file_name(path.file_stem().unwrap_or_default())
}

fn key(stem: &Path) -> PathBuf {
    stem.with_file_name(stem.file_name().unwrap_or_default().to_ascii_lowercase())
}
