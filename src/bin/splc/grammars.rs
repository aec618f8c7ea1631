//! `-g`, which makes a chain of grammars the front end, and `splc transform`.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use ssm::{Failure, Status, display_name, is_standard_stream, protect_input, read_input, write_output};
use ssm_bytecode::Image;
use ssm_peg::{Grammar, Options, Output};
use ssm_source::{Sources, decode};

use crate::messages::Messages;

#[derive(Args)]
pub(crate) struct Grammars {
    /// Read FILE with this grammar; give one for each stage, in order
    #[arg(short = 'g', long = "grammar", value_name = "GRAMMAR")]
    grammars: Vec<PathBuf>,
    /// With -g: show on stderr each rule that is tried
    #[arg(long, requires = "grammars")]
    trace: bool,
}

#[derive(Args)]
#[command(mut_arg("grammars", |grammars| grammars.required(true)))]
pub(crate) struct Transform {
    #[command(flatten)]
    chain: Grammars,
    /// The input of the first stage; - for stdin
    file: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
}

impl Transform {
    pub(crate) fn run(&self) -> Result<Status, Failure> {
        self.chain.with(&self.file).try_for_each(|input| protect_input(input, &self.output))?;
        let (mut sources, mut messages) = (Sources::default(), Messages::Printed);
        let output = self.chain.run(&self.file, &mut sources, &mut messages)?;
        let text = output.print().map_err(|error| messages.refuse(&sources, &[*error]))?;
        write_output(&self.output, text.as_bytes()).map(|()| Status::Success)
    }
}

impl Grammars {
    pub(crate) fn is_empty(&self) -> bool {
        self.grammars.is_empty()
    }

    /// The grammars and their input.
    pub(crate) fn with<'a>(&'a self, file: &'a Path) -> impl Iterator<Item = &'a Path> {
        self.grammars.iter().map(PathBuf::as_path).chain([file])
    }

    /// What the stages make of `file`.
    pub(crate) fn run(
        &self,
        file: &Path,
        sources: &mut Sources,
        messages: &mut Messages<'_>,
    ) -> Result<Output, Failure> {
        if self.with(file).filter(|path| is_standard_stream(path)).count() > 1 {
            return Err(Failure::usage("stdin can be only one of the files"));
        }
        let stages = self.read(sources, messages)?;
        let file = sources.add(display_name(file), read_text(file)?);

        // If stderr fails there is nobody left to tell.
        let mut stderr = BufWriter::new(io::stderr());
        let mut print = |line: &str| _ = writeln!(stderr, "{line}");
        let mut options = Options::default();
        if self.trace && !matches!(messages, Messages::Kept(_)) {
            options.trace = Some(&mut print);
        }
        let output = ssm_peg::transform(sources, &stages, file, options);
        drop(stderr);
        output.map_err(|error| messages.refuse(sources, &[*error]))
    }

    /// Reports on all of them, even if the first has errors.
    fn read(&self, sources: &mut Sources, messages: &mut Messages<'_>) -> Result<Vec<Grammar>, Failure> {
        let mut stages = Vec::new();
        for path in &self.grammars {
            let file = sources.add(display_name(path), read_text(path)?);
            stages.push(match Grammar::read(sources, file) {
                Ok(grammar) => messages.show(sources, grammar.warnings()).map(|()| grammar),
                Err(errors) => Err(messages.refuse(sources, &errors)),
            });
        }
        stages.into_iter().collect()
    }
}

fn read_text(path: &Path) -> Result<String, Failure> {
    let bytes = read_input(path)?;
    if Image::is_ssmb(&bytes) {
        return Err(Failure::refused(format!("`{}` is bytecode, not text", display_name(path))));
    }
    Ok(decode(&bytes))
}
