//! The students that `--class` and `--submissions` name.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use ssm::warn;
use ssm_source::printable;

use crate::test::TestArgs;
use crate::test::sheet::Student;

/// In the order of their directories, and at least one.
pub(super) fn find(args: &TestArgs) -> Vec<Student> {
    let mut directories: BTreeSet<PathBuf> = args.submissions.iter().cloned().collect();
    if let Some(class) = &args.class {
        match members(class) {
            Ok(members) if !members.is_empty() => directories.extend(members),
            // It gets a row of its own, where its trouble shows in every report.
            _ => drop(directories.insert(class.clone())),
        }
    }
    // In `*/compiler` it is not the last part that names the student.
    let last_parts: BTreeSet<_> = directories.iter().filter_map(|directory| directory.file_name()).collect();
    let last_part_will_do = last_parts.len() == directories.len();
    let student = |directory: PathBuf| {
        let name = directory.file_name().filter(|_| last_part_will_do).unwrap_or(directory.as_os_str());
        Student { name: printable(&name.to_string_lossy()).into_owned(), directory }
    };
    directories.into_iter().map(student).collect()
}

fn members(class: &Path) -> io::Result<Vec<PathBuf>> {
    let mut directories = Vec::new();
    for entry in class.read_dir()?.collect::<io::Result<Vec<_>>>()? {
        let (name, path) = (entry.file_name(), entry.path());
        if name.as_encoded_bytes().starts_with(b".") || name == "__MACOSX" {
            continue;
        }
        if path.is_file() {
            // It may be a student's archive that has not been unpacked.
            warn(format!("`{}` is no directory, and is not graded", path.display()));
        } else {
            directories.push(path);
        }
    }
    Ok(directories)
}
