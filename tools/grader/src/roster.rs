//! `--roster`: a table that gives each student a directory, a command, a machine and a filter.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use ssm_disk::DiskError;
use ssm_source::{abridged, closest, decode};

use crate::compile::{Origin, Template, TemplateError};
use crate::sheet::Student;

const COLUMNS: [&str; 5] = ["student", "directory", "command", "machine", "filter"];

/// A spreadsheet saves with one of these, depending on its language.
const DELIMITERS: [u8; 3] = [b',', b';', b'\t'];

/// The students of a class, from a CSV file as `docs/grading.md` describes it.
#[derive(Clone)]
pub struct Roster {
    pub(crate) students: Vec<Student>,
    /// One for each column that is ignored. They are safe to print.
    pub warnings: Vec<String>,
}

/// Why a file is no [`Roster`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RosterError {
    /// It cannot be read.
    #[error(transparent)]
    Unreadable(#[from] DiskError),
    /// It has no line that names the columns.
    #[error("`{}` has no header; its first line must name the columns, as in `student,directory,command`", .0.display())]
    NoHeader(PathBuf),
    /// It has nothing after that line.
    #[error("`{}` has no students", .0.display())]
    NoStudents(PathBuf),
    /// One line has a mistake.
    #[error("{}:{line}: {problem}", path.display())]
    BadLine {
        /// The roster.
        path: PathBuf,
        /// Counted from 1.
        line: usize,
        /// What is wrong with it.
        problem: String,
    },
}

/// The line that names the columns.
struct Header {
    delimiter: u8,
    /// In lower case.
    names: Vec<String>,
}

impl Roster {
    /// Relative paths in it start in the directory that holds the file.
    pub fn read(path: &Path) -> Result<Roster, RosterError> {
        // A command that is copied from a web page may have no-break spaces.
        let text = decode(&ssm_disk::read(path)?).replace('\u{a0}', " ");
        let mut lines = (1..).zip(text.lines()).filter(|(_, line)| has_content(line));
        let bad_line = |line, problem| RosterError::BadLine { path: path.to_owned(), line, problem };

        let first = lines.next().and_then(|(number, line)| Some((number, Header::parse(line)?)));
        let (number, header) = first.ok_or_else(|| RosterError::NoHeader(path.to_owned()))?;
        if let Some(column) =
            COLUMNS.iter().find(|&column| header.names.iter().filter(|&name| name == column).count() > 1)
        {
            return Err(bad_line(number, format!("two columns are called `{column}`")));
        }
        let mut students = Vec::new();
        let mut names = BTreeSet::new();
        for (number, line) in lines {
            let student = header.student(line, path.parent().unwrap_or(Path::new("")));
            let student = student.map_err(|problem| bad_line(number, problem))?;
            if !names.insert(student.name.clone()) {
                return Err(bad_line(number, format!("`{}` is on an earlier line too", student.name)));
            }
            students.push(student);
        }
        if students.is_empty() {
            return Err(RosterError::NoStudents(path.to_owned()));
        }
        Ok(Roster { students, warnings: header.warnings() })
    }

    pub(crate) fn has_commands(&self) -> bool {
        self.students.iter().any(|student| student.command.is_some())
    }
}

impl Header {
    /// None unless a column says who the students are.
    fn parse(line: &str) -> Option<Header> {
        DELIMITERS.into_iter().find_map(|delimiter| {
            let names: Vec<_> = cells(line, delimiter).ok()?.iter().map(|name| name.to_lowercase()).collect();
            let names_students = names.iter().any(|name| name == "student" || name == "directory");
            if names_students { Some(Header { delimiter, names }) } else { None }
        })
    }

    fn warnings(&self) -> Vec<String> {
        let unknown = self.names.iter().filter(|name| !name.is_empty() && !COLUMNS.contains(&name.as_str()));
        let warning = |name: &String| {
            let advice = closest(name, COLUMNS).map(|column| format!("; did you mean `{column}`?")).unwrap_or_default();
            format!("the roster's column `{}` is ignored{advice}", abridged(name))
        };
        unknown.map(warning).collect()
    }

    /// `home` is the roster's own directory.
    fn student(&self, line: &str, home: &Path) -> Result<Student, String> {
        let cells = cells(line, self.delimiter)?;
        let is_unnamed = |index: usize| self.names.get(index).is_none_or(String::is_empty);
        if let Some((_, cell)) = cells.iter().enumerate().find(|(index, cell)| is_unnamed(*index) && !cell.is_empty()) {
            let delimiter = char::from(self.delimiter).escape_default();
            return Err(format!(
                "`{cell}` is in no column; a cell that holds a `{delimiter}` needs double quotes around it, with no space \
                 before them"
            ));
        }
        let cell = |column: &str| {
            let index = self.names.iter().position(|name| name == column)?;
            cells.get(index).map(String::as_str).filter(|cell| !cell.is_empty())
        };
        let name = cell("student").or(cell("directory")).ok_or("the line has no student and no directory")?;
        let mut student = Student::new(name, home.join(cell("directory").unwrap_or(name)));
        if let Some(command) = cell("command") {
            let command = Template::parse_from(command, Origin::Directories(&[&student.directory, home]));
            student.command = Some(command.map_err(|error| format!("in the command: {error}"))?);
        }
        if let Some(machine) = cell("machine") {
            student.machine = Some(machine.to_lowercase().parse().map_err(|error| format!("{error}"))?);
        }
        student.filter = cell("filter").map(|filter| parse_filter(filter, home)).transpose()?;
        Ok(student)
    }
}

/// A filter is the teacher's, so a student's file of the same name must not take its place.
fn parse_filter(text: &str, home: &Path) -> Result<Template, String> {
    const STREAMS: &str = "it reads the output on stdin, and prints the result";
    match Template::parse_from(text, Origin::Directories(&[home])) {
        Ok(filter) if !filter.names_files() => Ok(filter),
        Ok(_) | Err(TemplateError::UnknownPlaceholder(_)) => {
            Err(format!("a filter has no placeholder but {{dir}}; {STREAMS}"))
        }
        Err(TemplateError::NeedsShell(word)) => {
            Err(format!("no shell reads the filter, so `{word}` cannot work; write: sh -c 'first | second'"))
        }
        Err(error) => Err(format!("in the filter: {error}")),
    }
}

/// A spreadsheet saves an empty row as delimiters alone, and may name the delimiter in a line `sep=;`.
fn has_content(line: &str) -> bool {
    let is_filler = |character: char| character.is_whitespace() || matches!(character, ',' | ';' | '"');
    !line.chars().all(is_filler) && !line.starts_with("# ") && !line.starts_with("sep=")
}

/// Each line is read by itself, so that an open quote cannot swallow the students after it.
fn cells(line: &str, delimiter: u8) -> Result<Vec<String>, String> {
    let line = format!("{line}\n");
    let mut reader = csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(line.as_bytes());
    let record = reader.records().next().transpose().map_err(|error| error.to_string())?.unwrap_or_default();
    if record.iter().any(|cell| cell.contains('\n')) {
        return Err("a cell starts with a double quote, which is not closed on this line".to_owned());
    }
    Ok(record.iter().map(|cell| cell.trim().to_owned()).collect())
}
