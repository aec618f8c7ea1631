//! The students that `--class` and `--submissions` name.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use ssm_source::printable;

use crate::options::Options;
use crate::sheet::Student;

/// In the order of their directories, and at least one. Files among them are added to `stray_files`.
pub(super) fn find(options: &Options, stray_files: &mut Vec<PathBuf>) -> Vec<Student> {
    let mut directories: BTreeSet<PathBuf> = options.submissions.iter().cloned().collect();
    if let Some(class) = &options.class {
        match members(class, stray_files) {
            Ok(members) if !members.is_empty() => directories.extend(members),
            // It gets a row of its own, where its trouble shows in every report.
            _ => {
                directories.insert(class.clone());
            }
        }
    }
    // In `*/compiler` it is not the last part that names the student.
    let last_parts: BTreeSet<_> = directories.iter().filter_map(|directory| directory.file_name()).collect();
    let last_part_will_do = last_parts.len() == directories.len();
    let student = |directory: PathBuf| {
        let name = match directory.file_name() {
            Some(last_part) if last_part_will_do => last_part,
            _ => directory.as_os_str(),
        };
        Student { name: printable(&name.to_string_lossy()).into_owned(), directory }
    };
    directories.into_iter().map(student).collect()
}

fn members(class: &Path, stray_files: &mut Vec<PathBuf>) -> io::Result<Vec<PathBuf>> {
    let mut directories = Vec::new();
    for entry in class.read_dir()?.collect::<io::Result<Vec<_>>>()? {
        let name = entry.file_name();
        let path = entry.path();
        if name.as_encoded_bytes().starts_with(b".") || name == "__MACOSX" {
            continue;
        }
        if path.is_file() {
            stray_files.push(path);
        } else {
            directories.push(path);
        }
    }
    Ok(directories)
}
