//! Has a student's compiler compile one source, in a scratch directory of its own.

mod family;
mod messages;
mod process;
mod template;

use std::fs::{self, File};
use std::path::{self, Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use ssm::{read_quietly, read_regular_file};
use ssm_source::decode;

use super::sheet::Flaw;
use messages::{excerpt, hint_at_bare_name, relative};
use process::{End, MAX_OUTPUT_BYTES, Output};
use template::Places;
pub(super) use template::{Placeholder, Template};

pub(super) struct Compilation {
    pub product: Product,
    /// What the compiler said, as a part of the account of a failure.
    pub messages: String,
}

pub(super) enum Product {
    /// With the name that messages use for it.
    Program(PathBuf, Vec<u8>),
    /// The compiler ended by itself, with this exit status other than 0.
    Refusal(i32),
    /// It did neither.
    Mishap(Flaw),
}

impl Product {
    /// For a source that must be compiled.
    pub(super) fn into_program(self) -> Result<(PathBuf, Vec<u8>), Flaw> {
        match self {
            Product::Program(name, bytes) => Ok((name, bytes)),
            Product::Refusal(status) => Err(format!("the compiler refuses it, with exit status {status}").into()),
            Product::Mishap(flaw) => Err(flaw),
        }
    }

    /// For a source that must be refused.
    pub(super) fn as_refusal(&self) -> Result<(), Flaw> {
        match self {
            Product::Program(..) => Err(Flaw::new("the compiler must refuse it, but exits with status 0", "")),
            Product::Refusal(_) => Ok(()),
            Product::Mishap(flaw) => Err(Flaw { reason: format!("no refusal: {}", flaw.reason), ..flaw.clone() }),
        }
    }
}

impl Compilation {
    /// Compiles `source` for the student who has `directory`.
    pub(super) fn of(source: &Path, command: &Template, directory: &Path, limit: Duration) -> Compilation {
        let mut messages = String::new();
        let product = compile(source, command, directory, limit, &mut messages).unwrap_or_else(Product::Mishap);
        let hint = match &product {
            Product::Program(..) => None,
            Product::Refusal(_) => hint_at_bare_name(command, &messages),
            Product::Mishap(flaw) => hint_at_bare_name(command, &format!("{} {messages}", flaw.reason)),
        };
        messages.extend(hint);
        Compilation { product, messages }
    }
}

fn compile(
    source: &Path,
    template: &Template,
    directory: &Path,
    limit: Duration,
    messages: &mut String,
) -> Result<Product, Flaw> {
    let unprepared = |error| Flaw::from(format!("cannot prepare a scratch directory: {error}"));
    let scratch = tempfile::Builder::new().prefix("ssm-").tempdir().map_err(unprepared)?;
    let file_name = Path::new(source.file_name().unwrap_or_default());
    let program_name = file_name.with_extension("ssm");
    let places = Places {
        source: &path::absolute(source).map_err(unprepared)?,
        program: &scratch.path().join(&program_name),
        copy: &scratch.path().join(file_name),
        directory: &path::absolute(directory).map_err(unprepared)?,
    };
    let mut command = command(template, &places, source)?;
    let (end, Output { stdout, stderr }) = process::run(command.current_dir(scratch.path()), limit, places.program)
        .map_err(|error| {
            format!("cannot start `{}`: {error}", relative(&command.get_program().to_string_lossy(), scratch.path()))
        })?;

    let writes_file = template.uses(Placeholder::Out) || template.uses(Placeholder::Copy);
    let has_succeeded = matches!(end, End::Exited(status) if status.success());
    // Many compilers print their errors where they would print the program.
    let said = if has_succeeded && !writes_file {
        decode(&stderr)
    } else {
        format!("{}\n{}", decode(&stdout).trim_end(), decode(&stderr))
    };
    *messages = relative(&excerpt(&said), scratch.path());
    match end {
        End::Exited(_) if has_succeeded => {
            let bytes = if writes_file { read_program(places.program)? } else { stdout };
            // An empty text would be a program, and pass every test that prints nothing.
            if bytes.trim_ascii().is_empty() {
                let what = if writes_file { "writes" } else { "prints" };
                return Err(format!("the compiler exits with status 0 but {what} no program").into());
            }
            Ok(Product::Program(program_name, bytes))
        }
        End::Exited(status) => match template.missing_file(&places) {
            Some(file) => Err(format!("there is no `{}`", relative(&file.to_string_lossy(), scratch.path())).into()),
            None => Ok(Product::Refusal(refusal(status)?)),
        },
        End::TimedOut => Err(format!("the compiler is still running after {} s", limit.as_secs_f64()).into()),
        End::TooMuchOutput => Err(format!("the compiler writes more than {} MiB", MAX_OUTPUT_BYTES >> 20).into()),
        End::Interrupted => Err(Flaw::new("interrupted", "")),
    }
}

fn command(template: &Template, places: &Places<'_>, source: &Path) -> Result<Command, String> {
    // A compiler would refuse a source that it cannot read, or wait for ever.
    let text = read_quietly(source)?;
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
    let bytes = if path.exists() { read_regular_file(path) } else { Ok(Vec::new()) };
    bytes.map_err(|error| format!("cannot read what the compiler has written: {error}"))
}

/// The exit status, if it is the compiler's own decision.
fn refusal(status: ExitStatus) -> Result<i32, String> {
    /// A shell adds this to the number of the signal that has killed its command.
    const SIGNAL_BASE: i32 = 128;
    const LAST_SIGNAL: i32 = 31;
    /// What a shell gives for a command that it cannot execute, or cannot find.
    const CANNOT_START: [i32; 2] = [126, 127];
    /// The first four bits of the status with which Windows ends a process that has crashed.
    const WINDOWS_ERROR: u32 = 0xC;
    match status.code() {
        None => Err(format!("the compiler is killed by {status}")),
        Some(code) if CANNOT_START.contains(&code) => {
            Err(format!("the command cannot start the compiler (exit status {code})"))
        }
        Some(code) if (SIGNAL_BASE + 1..=SIGNAL_BASE + LAST_SIGNAL).contains(&code) => {
            Err(format!("the compiler is killed by signal {} (exit status {code})", code - SIGNAL_BASE))
        }
        Some(code) if code as u32 >> 28 == WINDOWS_ERROR => {
            Err(format!("the compiler crashes (exit status {code:#x})"))
        }
        Some(code) => Ok(code),
    }
}
