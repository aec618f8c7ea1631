//! The students that `--class`, `--submissions` and `--roster` name.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use super::PlanError;
use crate::options::Options;
use crate::sheet::Student;

/// At least one. Files among their directories are added to `stray_files`.
pub(super) fn find(options: &Options, stray_files: &mut Vec<PathBuf>) -> Result<Vec<Student>, PlanError> {
    let mut students = by_directory(options, stray_files);
    students.extend(options.roster.iter().flat_map(|roster| roster.students.clone()));
    let names = || students.iter().map(|student| student.name.as_str());
    if let Some(name) = options.only_students.iter().find(|&wanted| names().all(|name| name != wanted)) {
        let similar = ssm_source::closest(name, names()).map(str::to_owned);
        return Err(PlanError::NoSuchStudent { name: name.clone(), similar });
    }
    if !options.only_students.is_empty() {
        students.retain(|student| options.only_students.contains(&student.name));
    }
    Ok(students)
}

/// In the order of their directories.
fn by_directory(options: &Options, stray_files: &mut Vec<PathBuf>) -> Vec<Student> {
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
        Student::new(&name.to_string_lossy(), directory.clone())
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
