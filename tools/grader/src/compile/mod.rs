//! Has a student's compiler compile one source, in a scratch directory of its own.

mod delivery;
mod filter;
mod messages;
mod process;
mod process_tree;
mod product;
mod scratch;
mod stack_trace;
mod template;

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{self, Path};
use std::process::Stdio;
use std::time::Duration;

use ssm_source::{decode, printable};

use crate::IsCancelled;
use delivery::WrongPlaces;
pub(crate) use filter::Filter;
use messages::{excerpt, hint_at_bare_name, relative};
use process::{End, MAX_OUTPUT_BYTES, Output};
pub(crate) use product::is_refusal;
pub use product::{Breakdown, Product};
use scratch::Scratch;
pub use stack_trace::StackTrace;
pub(crate) use template::Origin;
use template::Places;
pub use template::{Template, TemplateError};

/// A student's compiler. It is not sandboxed, but is held to limits of time and output, and leaves no process behind.
#[derive(Clone, Copy)]
pub struct Compiler<'a> {
    /// How to call it.
    pub command: &'a Template,
    /// What `{dir}` stands for.
    pub directory: &'a Path,
    /// The longest that one call may take.
    pub timeout: Duration,
    /// Ends a call early.
    pub is_cancelled: IsCancelled<'a>,
}

/// One call of a [`Compiler`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Compilation {
    /// What has come of it.
    pub product: Product,
    /// The start and the end of what the compiler said.
    pub said: String,
    /// The stack trace or panic in all that it said, if it has made no program.
    pub stack_trace: Option<StackTrace>,
    /// What is probably wrong with the command.
    pub hint: Option<String>,
}

impl Compilation {
    fn not_started(message: &str) -> Compilation {
        let product = Breakdown::NotStarted.because(message);
        Compilation { product, said: String::new(), stack_trace: None, hint: None }
    }

    fn shorten_paths(&mut self, scratch: &Path) {
        self.said = relative(&self.said, scratch);
        if let Some(trace) = &mut self.stack_trace {
            trace.headline = relative(&trace.headline, scratch);
        }
        if let Some(hint) = &mut self.hint {
            *hint = relative(hint, scratch);
        }
    }

    /// What the compiler said and the hint, as indented lines for the account of a failure.
    pub(crate) fn messages(&self) -> String {
        let mut text = String::new();
        if !self.said.is_empty() {
            text += "  the compiler says:\n";
            text.extend(self.said.lines().map(|line| format!("    {line}").trim_end().to_owned() + "\n"));
        }
        text.extend(self.hint.iter().map(|hint| format!("  help: {hint}\n")));
        text
    }
}

impl Compiler<'_> {
    /// Compiles the file `source`.
    pub fn compile(&self, source: &Path) -> Compilation {
        let mut compilation = self.call(source).unwrap_or_else(|message| Compilation::not_started(&message));
        let complaint = match &compilation.product {
            Product::Program(..) => return compilation,
            Product::Refusal(_) => compilation.said.clone(),
            Product::Failed(_, failure) => format!("{} {}", failure.reason, compilation.said),
        };
        compilation.hint = compilation.hint.or_else(|| hint_at_bare_name(self.command, &complaint));
        compilation
    }

    /// Compiles `text`, which the compiler gets as a temporary file with the name `file_name`.
    pub fn compile_text(&self, file_name: &str, text: &str) -> Compilation {
        let directory = match save_temporarily(file_name, text) {
            Ok(directory) => directory,
            Err(error) => return Compilation::not_started(&unprepared(error)),
        };
        let mut compilation = self.compile(&directory.path().join(file_name));
        compilation.shorten_paths(directory.path());
        compilation
    }

    /// The error says why the compiler has not been started.
    fn call(&self, source: &Path) -> Result<Compilation, String> {
        let scratch = Scratch::new().map_err(unprepared)?;
        let copy = scratch.path().join(source.file_name().unwrap_or_default());
        let places = Places {
            source: &path::absolute(source).map_err(unprepared)?,
            program: &copy.with_extension("ssm"),
            copy: &copy,
            directory: &path::absolute(self.directory).map_err(unprepared)?,
        };
        let stdin = self.hand_over(source, &copy)?;
        let words = self.command.fill(&places)?;
        let wrong_places = WrongPlaces::note(&words, &scratch, &places);
        let mut command = process::command(&words, scratch.path());
        let has_written_too_much = || delivery::programs_in(&scratch).any(|file| is_too_large(&file));
        let (end, Output { mut stdout, stderr }) =
            process::run(command.stdin(stdin), self.timeout, &has_written_too_much, self.is_cancelled)
                .map_err(|error| format!("cannot start `{}`: {error}", shortened(command.get_program(), &scratch)))?;

        let delivered = match end {
            End::Exited(status) if status.success() && self.command.names_program() => {
                Some(delivery::written(&scratch, &places))
            }
            End::Exited(status) if status.success() => {
                Some(delivery::printed_or_written(&mut stdout, &scratch, &places))
            }
            _ => None,
        };
        // Many compilers print their errors where they would print the program.
        let messages = format!("{}\n{}", decode(&stdout).trim_end(), decode(&stderr));
        let product = delivered.unwrap_or_else(|| self.without_program(&end, &messages, &scratch, &places));
        let stack_trace = if matches!(product, Product::Program(..)) { None } else { StackTrace::find(&messages) };
        let hint = match &product {
            Product::Program(name, _) if !self.command.names_program() && !stdout.trim_ascii().is_empty() => {
                Some(format!("the compiler's stdout is no program, so `{}` has been taken instead", name.display()))
            }
            _ => wrong_places.hint(),
        };
        let mut compilation = Compilation { product, said: excerpt(&messages), stack_trace, hint };
        compilation.shorten_paths(scratch.path());
        Ok(compilation)
    }

    /// Puts the source where the command expects it, and gives the compiler's stdin.
    fn hand_over(&self, source: &Path, copy: &Path) -> Result<Stdio, String> {
        // A compiler would refuse a source that it cannot read, or wait for ever.
        let text = ssm_disk::read(source).map_err(|error| printable(&error.to_string()).into_owned())?;
        if self.command.needs_copy() {
            fs::write(copy, text).map_err(|error| format!("cannot copy the source: {error}"))?;
        }
        if self.command.names_source() {
            return Ok(Stdio::null());
        }
        File::open(source).map(Stdio::from).map_err(|error| format!("cannot open the source: {error}"))
    }

    /// For any end but status 0.
    fn without_program(&self, end: &End, messages: &str, scratch: &Scratch, places: &Places<'_>) -> Product {
        match end {
            End::Exited(status) => match self.command.missing_file(places, messages) {
                Some(file) => Breakdown::NotStarted.because(&format!("there is no `{}`", shortened(&file, scratch))),
                None => product::after_failure(*status, messages),
            },
            End::TimedOut => Breakdown::TimedOut
                .because(&format!("the compiler is still running after {} s", self.timeout.as_secs_f64())),
            End::TooMuchOutput => {
                Breakdown::Flooded.because(&format!("the compiler writes more than {} MiB", MAX_OUTPUT_BYTES >> 20))
            }
            End::Cancelled => Breakdown::Cancelled.because("interrupted"),
        }
    }
}

/// The file lasts as long as the directory that is returned.
fn save_temporarily(file_name: &str, text: &str) -> io::Result<Scratch> {
    if Path::new(file_name).file_name() != Some(file_name.as_ref()) {
        return Err(io::Error::other(format!("`{file_name}` is not the name of a file in it")));
    }
    let directory = Scratch::new()?;
    fs::write(directory.path().join(file_name), text)?;
    Ok(directory)
}

fn unprepared(error: io::Error) -> String {
    format!("cannot prepare a scratch directory: {error}")
}

fn shortened(path: &OsStr, scratch: &Scratch) -> String {
    relative(&path.to_string_lossy(), scratch.path())
}

fn is_too_large(file: &Path) -> bool {
    file.metadata().is_ok_and(|file| file.len() > MAX_OUTPUT_BYTES as u64)
}
