//! The options that say what a program is: its file, its language or grammars, and what goes with those.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use ssm::{Failure, language_of, protect_input};
use ssm_bytecode::{Image, Word};
use ssm_compiler::{Ir, Language, Options, start_value};
use ssm_peg::Output;
use ssm_source::{FileId, Sources};

use crate::grammars::Grammars;
use crate::input::Disk;
use crate::messages::Messages;

#[derive(Args)]
#[command(mut_arg("grammars", |grammars| grammars.conflicts_with_all(["lang", "include", "lazy", "set"])))]
pub(crate) struct Source {
    /// The source file; - for stdin
    pub(crate) file: PathBuf,
    /// The language [default: what the extension of FILE says, else spl]
    #[arg(long, value_name = "NAME", value_parser = language_parser())]
    lang: Option<Language>,
    /// &SPL: look for included files in this directory too
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
    /// SimPL: evaluate the value of a `let` only when it is first needed
    #[arg(long)]
    lazy: bool,
    /// BIPL, BAL and BML: give a variable a start value
    #[arg(long, value_name = "NAME=INTEGER", value_parser = start_value)]
    set: Vec<(String, Word)>,
    #[command(flatten)]
    chain: Grammars,
}

/// What a front end makes.
pub(crate) enum Program {
    Ir(Ir),
    /// The assembly text that a grammar has written, and what it assembles to.
    Written {
        text: String,
        image: Box<Image>,
    },
}

fn language_parser() -> impl TypedValueParser<Value = Language> {
    PossibleValuesParser::new(Language::ALL.iter().map(|language| language.name()))
        .try_map(|name| Language::from_name(&name).ok_or("unknown"))
}

impl Source {
    pub(crate) fn options(&self) -> Result<Options, Failure> {
        let language = self.lang.or_else(|| language_of(&self.file)).unwrap_or(Language::Spl);
        if self.lazy && language != Language::Simpl {
            return Err(Failure::usage("`--lazy` is for SimPL; if this is SimPL, add `--lang simpl`"));
        }
        if !self.set.is_empty() && !matches!(language, Language::Bipl | Language::Bal | Language::Bml) {
            return Err(Failure::usage("`--set` is for BIPL, BAL and BML; if this is one of them, add `--lang`"));
        }
        let mut options = Options::default();
        (options.language, options.lazy, options.start_values) = (language, self.lazy, self.set.clone());
        Ok(options)
    }

    /// The files that the command line names.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        self.chain.with(&self.file)
    }

    pub(crate) fn protect_from(&self, output: &Path) -> Result<(), Failure> {
        self.files().try_for_each(|input| protect_input(input, output))
    }

    pub(crate) fn front_end(
        &self,
        options: &Options,
        sources: &mut Sources,
        messages: &mut Messages<'_>,
    ) -> Result<Program, Failure> {
        let made = if self.chain.is_empty() { None } else { Some(self.chain.run(&self.file, sources, messages)?) };
        let ir = match made {
            None => {
                let (mut disk, file) = self.open(sources)?;
                ssm_compiler::compile_to_ir(sources, file, &mut disk, options)
            }
            Some(Output::Objects(objects)) => ssm_compiler::objects_to_ir(sources, &objects, options),
            Some(Output::Text(text)) => {
                let assembled = text.assemble(options.layout.machine(), sources);
                messages.show(sources, &assembled.diagnostics)?;
                let image = assembled.image.ok_or_else(Failure::already_reported)?;
                return Ok(Program::Written { text: text.into_string(), image: Box::new(image) });
            }
        };
        ir.map(Program::Ir).map_err(|errors| messages.refuse(sources, &errors))
    }

    /// Reports the errors. A file in &SPL need not be a whole program.
    pub(crate) fn check(&self, messages: &mut Messages<'_>) -> Result<(), Failure> {
        let (mut options, mut sources) = (self.options()?, Sources::default());
        if !self.chain.is_empty() {
            options.optimise = false;
            return self.front_end(&options, &mut sources, messages).map(drop);
        }
        let (mut disk, file) = self.open(&mut sources)?;
        ssm_compiler::check(&mut sources, file, &mut disk, &options)
            .map_err(|errors| messages.refuse(&sources, &errors))
    }

    /// From BIPL to BAL, or from either to BML.
    pub(crate) fn translate(&self, to: Language) -> Result<String, Failure> {
        if !self.chain.is_empty() {
            return Err(Failure::usage(format!(
                "grammars do not compile to `{}`; `splc transform` prints what they make",
                to.name()
            )));
        }
        let (options, mut sources) = (self.options()?, Sources::default());
        let (_, file) = self.open(&mut sources)?;
        ssm_compiler::translate(&sources, file, to, &options)
            .map_err(|errors| Messages::Printed.refuse(&sources, &errors))
    }

    fn open(&self, sources: &mut Sources) -> Result<(Disk, FileId), Failure> {
        let mut disk = Disk::new(&self.include);
        let file = disk.open(sources, &self.file)?;
        Ok((disk, file))
    }
}
