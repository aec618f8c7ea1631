//! The options that say what a program is: its file, its language, and what goes with that language.

use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use ssm::{Failure, language_of};
use ssm_bytecode::Word;
use ssm_compiler::{Language, Options};
use ssm_source::{FileId, Sources};

use crate::input::Disk;

#[derive(Args)]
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
}

fn language_parser() -> impl TypedValueParser<Value = Language> {
    PossibleValuesParser::new(Language::ALL.iter().map(|language| language.name()))
        .try_map(|name| Language::from_name(&name).ok_or("unknown"))
}

fn start_value(text: &str) -> Result<(String, Word), &'static str> {
    let (name, value) = text.rsplit_once('=').ok_or("write it like `x=14`")?;
    Ok((name.to_owned(), value.parse().map_err(|_| "the value must be an integer of 32 bits")?))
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

    pub(crate) fn open(&self) -> Result<(Sources, Disk, FileId), Failure> {
        let (mut sources, mut disk) = (Sources::default(), Disk::new(&self.include));
        let file = disk.open(&mut sources, &self.file)?;
        Ok((sources, disk, file))
    }
}
