//! Builds the programs, and makes the commands that run them.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::cases::{Case, Kind};
use crate::column::Column;
use crate::{Options, Outcome};

const SSM: &str = env!("CARGO_BIN_EXE_ssm");

/// The VM asks for huge pages, and this makes glibc's `malloc` do the same. Other C libraries ignore it.
const HUGE_PAGES: &str = "glibc.malloc.hugetlb=1";

/// Compiles the case for a column into `directory`, and gives the command that runs it. None if it lacks that language.
pub(crate) fn build(column: Column, case: &Case, options: &Options, directory: &Path) -> Outcome<Option<Command>> {
    let (extension, mut compile) = match column {
        Column::Reference => return Ok(None),
        Column::Lua => return Ok(case.file("lua").map(|source| command(&options.lua, &[&source]))),
        // A larger program has no assembly text, so the interpreter gets what `splc` makes of it.
        Column::Interpreter if case.kind() == Kind::App => ("spl", command(splc(), &[&"compile"])),
        Column::Interpreter | Column::Jit => ("ssm", command(SSM, &[&"asm", &"--machine", &"large"])),
        Column::SplcO0 => ("spl", command(splc(), &[&"compile", &"-O0"])),
        Column::Splc => ("spl", command(splc(), &[&"compile"])),
        Column::C => ("c", command(&options.cc, &[&"-O2"])),
    };
    let Some(source) = case.file(extension) else { return Ok(None) };
    let built = directory.join(format!("{column:?}{}", std::env::consts::EXE_SUFFIX));
    if extension == "spl" {
        compile.args(case.grammars().into_iter().flat_map(|grammar| ["-g".into(), grammar]));
    }
    succeed(compile.arg(source).arg("-o").arg(&built))?;
    Ok(Some(match column {
        Column::C => {
            let mut run = Command::new(built);
            run.env("GLIBC_TUNABLES", HUGE_PAGES);
            run
        }
        Column::Interpreter => command(SSM, &[&"run", &built]),
        _ => command(SSM, &[&"run", &"--jit", &built]),
    }))
}

/// Why a column cannot be measured here, if that is so.
pub(crate) fn obstacle(column: Column, options: &Options) -> Option<String> {
    let (program, flag) = match column {
        Column::Reference => match &options.jar {
            None => return Some("name its file with --jar".to_owned()),
            Some(jar) if !jar.is_file() => return Some(format!("there is no file {}", jar.display())),
            Some(_) => ("java".into(), "-version"),
        },
        Column::Lua => (options.lua.clone(), "-v"),
        Column::C => (options.cc.clone(), "--version"),
        Column::SplcO0 | Column::Splc => (splc(), "--version"),
        Column::Interpreter | Column::Jit => return None,
    };
    let error = command(&program, &[&flag]).stdin(Stdio::null()).output().err()?;
    Some(format!("cannot run {}: {error}", program.display()))
}

/// Runs a command that must succeed, passes its warnings on, and gives its stdout.
pub(crate) fn succeed(command: &mut Command) -> Outcome<String> {
    let output = command.output().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}\n{}", output.status, String::from_utf8_lossy(&output.stderr)).into());
    }
    eprint!("{}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

fn splc() -> PathBuf {
    Path::new(SSM).with_file_name(format!("splc{}", std::env::consts::EXE_SUFFIX))
}

pub(crate) fn command(program: impl AsRef<OsStr>, arguments: &[&dyn AsRef<OsStr>]) -> Command {
    let mut command = Command::new(program);
    command.args(arguments);
    command
}
