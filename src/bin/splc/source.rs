//! The options that say what a program is: its file, its language or grammars, and what goes with those.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use ssm::{Disk, Failure, Reading, protect_input};
use ssm_bytecode::Word;
use ssm_compiler::{Language, start_value};
use ssm_driver::{Build, BuildOptions, Built, Notation, language_of};

use crate::grammars::Grammars;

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

fn language_parser() -> impl TypedValueParser<Value = Language> {
    PossibleValuesParser::new(Language::ALL.iter().map(|language| language.name()))
        .try_map(|name| Language::from_name(&name).ok_or("unknown"))
}

impl Source {
    pub(crate) fn options(&self) -> Result<BuildOptions, Failure> {
        if self.lazy && !self.language().can_be_lazy() {
            return Err(Failure::usage("`--lazy` is for SimPL; if this is SimPL, add `--lang simpl`"));
        }
        if !self.set.is_empty() && !self.language().has_start_values() {
            return Err(Failure::usage("`--set` is for BIPL, BAL and BML; if this is one of them, add `--lang`"));
        }
        let mut options = BuildOptions::default();
        options.lazy = self.lazy;
        options.start_values = self.set.clone();
        Ok(options)
    }

    /// Refuses an output that is one of the files that the command line names.
    pub(crate) fn protect_from(&self, output: &Path) -> Result<(), Failure> {
        self.chain.with(&self.file).try_for_each(|input| protect_input(input, output))
    }

    /// Gives `finish` the build of this program.
    pub(crate) fn build<T>(
        &self,
        options: BuildOptions,
        reading: Reading,
        finish: impl FnOnce(Build<'_>) -> Built<T>,
    ) -> Result<Built<T>, Failure> {
        if !self.chain.is_empty() {
            return self.chain.build(&self.file, options, reading, finish);
        }
        let disk = Disk { include_directories: &self.include, reading };
        Ok(finish(Build::new(&disk, &self.file, self.language(), options)))
    }

    /// What the file is written in, unless there are grammars.
    fn language(&self) -> Notation {
        Notation::Source(self.lang.or_else(|| language_of(&self.file)).unwrap_or(Language::Spl))
    }
}
