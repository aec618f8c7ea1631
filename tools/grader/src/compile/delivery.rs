//! Finds the program that a compiler has made: on its stdout, or in its scratch directory.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use ssm_driver::{BuildOptions, Contents};

use super::product::{Breakdown, Product};
use super::scratch::Scratch;
use super::template::Places;
use crate::plan::is_program;

/// How many entries of a scratch directory are looked at, which bounds the time.
const MAX_ENTRIES: usize = 10_000;

/// How many of several programs a message names.
const MAX_NAMED: usize = 8;

const MOVE_EXAMPLE: &str = r#"sh -c 'mycc "$1" && mv out.ssm "$2"' sh {in} {out}"#;

/// For a command that says where the program goes. If it is not there, a single one under another name will do.
pub(super) fn written(scratch: &Scratch, places: &Places<'_>) -> Product {
    let asked_for = read(places.program, scratch);
    if matches!(asked_for, Product::Program(..)) {
        return asked_for;
    }
    let others = other_programs(scratch, places);
    if others.is_empty() { asked_for } else { the_only_one(&others, scratch) }
}

/// For any other command. Its stdout is the program, unless it has written one and only talks on stdout.
///
/// If it is the program, `stdout` is left empty.
pub(super) fn printed_or_written(stdout: &mut Vec<u8>, scratch: &Scratch, places: &Places<'_>) -> Product {
    let has_usual_name = places.program.is_file() && places.program != places.copy;
    let programs = if has_usual_name { vec![places.program.to_owned()] } else { other_programs(scratch, places) };
    if programs.is_empty() || has_instructions(stdout) {
        return unless_empty(name_in(scratch, places.program), std::mem::take(stdout), "prints");
    }
    the_only_one(&programs, scratch)
}

/// The files in the scratch directory that are programs by their names.
pub(super) fn programs_in(scratch: &Scratch) -> impl Iterator<Item = PathBuf> {
    let entries = scratch.walk().min_depth(1).into_iter().take(MAX_ENTRIES).flatten();
    entries.filter(|entry| entry.file_type().is_file()).map(|entry| entry.into_path()).filter(|file| is_program(file))
}

/// Sorted, and without the one that was asked for and the copy of the source.
fn other_programs(scratch: &Scratch, places: &Places<'_>) -> Vec<PathBuf> {
    let mut programs: Vec<_> =
        programs_in(scratch).filter(|file| file != places.program && file != places.copy).collect();
    programs.sort();
    programs
}

fn the_only_one(programs: &[PathBuf], scratch: &Scratch) -> Product {
    if let [program] = programs {
        return read(program, scratch);
    }
    let names: Vec<_> =
        programs.iter().take(MAX_NAMED).map(|file| format!("`{}`", name_in(scratch, file).display())).collect();
    let more = if programs.len() > MAX_NAMED { ", ..." } else { "" };
    Breakdown::SeveralPrograms.because(&format!(
        "the compiler writes {} programs: {}{more}\n  \
         help: have the right one written to {{out}}, or move it there: {MOVE_EXAMPLE}",
        programs.len(),
        ssm_source::printable(&names.join(", ")),
    ))
}

fn read(file: &Path, scratch: &Scratch) -> Product {
    match if file.exists() { ssm_disk::read(file) } else { Ok(Vec::new()) } {
        Ok(bytes) => unless_empty(name_in(scratch, file), bytes, "writes"),
        Err(error) => {
            Breakdown::NoProgram.because(&format!("cannot read what the compiler has written: {}", error.reason))
        }
    }
}

/// `delivers` says how the compiler gives its program.
fn unless_empty(name: PathBuf, bytes: Vec<u8>, delivers: &str) -> Product {
    // An empty text would be a program, and pass every test that prints nothing.
    if bytes.trim_ascii().is_empty() {
        return Breakdown::NoProgram.because(&format!("the compiler exits with status 0 but {delivers} no program"));
    }
    Product::Program(name, bytes)
}

fn has_instructions(text: &[u8]) -> bool {
    let built = ssm_driver::load("stdout", Contents::Bytes(text.to_owned()), &BuildOptions::default());
    built.result.is_ok_and(|image| !image.code.is_empty())
}

fn name_in(scratch: &Scratch, file: &Path) -> PathBuf {
    file.strip_prefix(scratch.path()).unwrap_or(file).to_owned()
}

/// The places outside its scratch directory where a compiler is likely to put its program, as they were before the call.
pub(super) struct WrongPlaces(Vec<(PathBuf, Option<SystemTime>)>);

impl WrongPlaces {
    /// Beside the source, and where a word of the command points.
    pub(super) fn note(words: &[OsString], scratch: &Scratch, places: &Places<'_>) -> WrongPlaces {
        let beside_source = [places.source.with_extension("ssm"), places.source.with_added_extension("ssm")];
        let named = words.iter().map(PathBuf::from).filter(|word| word.is_absolute() && is_program(word));
        let outside = beside_source.into_iter().chain(named).filter(|file| !file.starts_with(scratch.path()));
        WrongPlaces(outside.map(|file| (file.clone(), last_change(&file))).collect())
    }

    /// Advice, if one of them has been written since.
    pub(super) fn hint(&self) -> Option<String> {
        let (file, _) = self.0.iter().find(|(file, before)| last_change(file) != *before)?;
        Some(format!(
            "`{}` has been written, outside the scratch directory; give the compiler {{out}}, or {{copy}} if it \
             writes beside its input",
            file.display()
        ))
    }
}

fn last_change(file: &Path) -> Option<SystemTime> {
    file.metadata().ok()?.modified().ok()
}
