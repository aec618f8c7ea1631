//! Has a student's compiler compile one source, in a scratch directory of its own.

mod messages;
mod process;
mod process_tree;
mod scratch;
mod stack_trace;
mod template;

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{self, Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use ssm_source::decode;

use crate::IsCancelled;
use crate::failure::Failure;
use messages::{excerpt, hint_at_bare_name, relative};
use process::{End, MAX_OUTPUT_BYTES, Output};
use scratch::Scratch;
pub use stack_trace::StackTrace;
pub(crate) use template::Placeholder;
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
    fn not_started(failure: Failure) -> Compilation {
        let product = Breakdown::NotStarted.because(failure);
        Compilation { product, said: String::new(), stack_trace: None, hint: None }
    }

    fn shorten_paths(&mut self, scratch: &Path) {
        self.said = relative(&self.said, scratch);
        if let Some(trace) = &mut self.stack_trace {
            trace.headline = relative(&trace.headline, scratch);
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

/// What a compiler has made of a source.
#[derive(Debug, PartialEq, Eq)]
pub enum Product {
    /// The name that messages use for the program, and its bytes.
    Program(PathBuf, Vec<u8>),
    /// The compiler ended by itself, with this exit status other than 0.
    Refusal(i32),
    /// It did neither.
    Failed(Breakdown, Failure),
}

/// The ways in which a call can give neither a program nor a refusal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breakdown {
    /// The compiler could not be started.
    NotStarted,
    /// It was killed by a signal, or by the system.
    Killed,
    /// It ran past its time limit.
    TimedOut,
    /// It wrote too much.
    Flooded,
    /// It ended with status 0, but there is no program to be read.
    NoProgram,
    /// The caller had it stopped.
    Cancelled,
}

impl Breakdown {
    fn because(self, reason: impl Into<Failure>) -> Product {
        Product::Failed(self, reason.into())
    }
}

impl Compiler<'_> {
    /// Compiles the file `source`.
    pub fn compile(&self, source: &Path) -> Compilation {
        let mut compilation = self.call(source).unwrap_or_else(Compilation::not_started);
        let said = &compilation.said;
        compilation.hint = match &compilation.product {
            Product::Program(..) => None,
            Product::Refusal(_) => hint_at_bare_name(self.command, said),
            Product::Failed(_, failure) => hint_at_bare_name(self.command, &format!("{} {said}", failure.reason)),
        };
        compilation
    }

    /// Compiles `text`, which the compiler gets as a temporary file with the name `file_name`.
    pub fn compile_text(&self, file_name: &str, text: &str) -> Compilation {
        let directory = match save_temporarily(file_name, text) {
            Ok(directory) => directory,
            Err(error) => return Compilation::not_started(unprepared(error)),
        };
        let mut compilation = self.compile(&directory.path().join(file_name));
        compilation.shorten_paths(directory.path());
        compilation
    }

    /// The error says why the compiler has not been started.
    fn call(&self, source: &Path) -> Result<Compilation, Failure> {
        let scratch = Scratch::new().map_err(unprepared)?;
        let shortened = |path: &OsStr| relative(&path.to_string_lossy(), scratch.path());
        let file_name = Path::new(source.file_name().unwrap_or_default());
        let program_name = file_name.with_extension("ssm");
        let places = Places {
            source: &path::absolute(source).map_err(unprepared)?,
            program: &scratch.path().join(&program_name),
            copy: &scratch.path().join(file_name),
            directory: &path::absolute(self.directory).map_err(unprepared)?,
        };
        let mut command = command(self.command, &places, source)?;
        command.current_dir(scratch.path());
        let (end, Output { stdout, stderr }) =
            process::run(&mut command, self.timeout, places.program, self.is_cancelled)
                .map_err(|error| format!("cannot start `{}`: {error}", shortened(command.get_program())))?;

        let writes_file = self.command.uses(Placeholder::Out) || self.command.uses(Placeholder::Copy);
        let has_succeeded = matches!(end, End::Exited(status) if status.success());
        // Many compilers print their errors where they would print the program.
        let messages = if has_succeeded && !writes_file {
            decode(&stderr)
        } else {
            format!("{}\n{}", decode(&stdout).trim_end(), decode(&stderr))
        };
        let product = match end {
            End::Exited(_) if has_succeeded && writes_file => match read_program(places.program) {
                Ok(bytes) => after_success(program_name, bytes, "writes"),
                Err(reason) => Breakdown::NoProgram.because(reason),
            },
            End::Exited(_) if has_succeeded => after_success(program_name, stdout, "prints"),
            End::Exited(status) => match self.command.missing_file(&places) {
                Some(file) => Breakdown::NotStarted.because(format!("there is no `{}`", shortened(&file))),
                None => after_failure(status),
            },
            End::TimedOut => Breakdown::TimedOut
                .because(format!("the compiler is still running after {} s", self.timeout.as_secs_f64())),
            End::TooMuchOutput => {
                Breakdown::Flooded.because(format!("the compiler writes more than {} MiB", MAX_OUTPUT_BYTES >> 20))
            }
            End::Cancelled => Breakdown::Cancelled.because("interrupted".to_owned()),
        };
        let stack_trace = if matches!(product, Product::Program(..)) { None } else { StackTrace::find(&messages) };
        let mut compilation = Compilation { product, said: excerpt(&messages), stack_trace, hint: None };
        compilation.shorten_paths(scratch.path());
        Ok(compilation)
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

fn unprepared(error: io::Error) -> Failure {
    format!("cannot prepare a scratch directory: {error}").into()
}

fn command(template: &Template, places: &Places<'_>, source: &Path) -> Result<Command, String> {
    // A compiler would refuse a source that it cannot read, or wait for ever.
    let text = ssm_disk::read(source).map_err(|error| error.to_string())?;
    let words = template.fill(places)?;
    let program = PathBuf::from(&words[0]);
    // Rust only tries `.exe`, but the launcher of a compiler in Java or Python is often a `.bat` or a `.cmd`.
    #[cfg(windows)]
    let program = which::which(&program).unwrap_or(program);
    let mut command = Command::new(program);
    command.args(&words[1..]).stdin(Stdio::null());
    if template.uses(Placeholder::Copy) {
        fs::write(places.copy, text).map_err(|error| format!("cannot copy the source: {error}"))?;
    } else if !template.uses(Placeholder::In) {
        command.stdin(File::open(source).map_err(|error| format!("cannot open the source: {error}"))?);
    }
    Ok(command)
}

/// Empty if there is no such file.
fn read_program(path: &Path) -> Result<Vec<u8>, String> {
    let bytes = if path.exists() { ssm_disk::read(path) } else { Ok(Vec::new()) };
    bytes.map_err(|error| format!("cannot read what the compiler has written: {}", error.reason))
}

/// `delivers` says how the compiler gives its program.
fn after_success(name: PathBuf, bytes: Vec<u8>, delivers: &str) -> Product {
    // An empty text would be a program, and pass every test that prints nothing.
    if bytes.trim_ascii().is_empty() {
        return Breakdown::NoProgram.because(format!("the compiler exits with status 0 but {delivers} no program"));
    }
    Product::Program(name, bytes)
}

/// A refusal, if the exit status is the compiler's own decision.
fn after_failure(status: ExitStatus) -> Product {
    /// A shell adds this to the number of the signal that has killed its command.
    const SIGNAL_BASE: i32 = 128;
    const LAST_SIGNAL: i32 = 31;
    /// What a shell gives for a command that it cannot execute, or cannot find.
    const CANNOT_START: [i32; 2] = [126, 127];
    /// The first four bits of the status with which Windows ends a process that has crashed.
    const WINDOWS_ERROR: u32 = 0xC;
    match status.code() {
        None => Breakdown::Killed.because(format!("the compiler is killed by {status}")),
        Some(code) if CANNOT_START.contains(&code) => {
            Breakdown::NotStarted.because(format!("the command cannot start the compiler (exit status {code})"))
        }
        Some(code) if (SIGNAL_BASE + 1..=SIGNAL_BASE + LAST_SIGNAL).contains(&code) => Breakdown::Killed
            .because(format!("the compiler is killed by signal {} (exit status {code})", code - SIGNAL_BASE)),
        Some(code) if code as u32 >> 28 == WINDOWS_ERROR => {
            Breakdown::Killed.because(format!("the compiler crashes (exit status {code:#x})"))
        }
        Some(code) => Product::Refusal(code),
    }
}
