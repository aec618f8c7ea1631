//! The arguments that name a program and the machine for it.

use std::path::PathBuf;

use clap::Args;
use ssm::{
    DebugArgs, Debuggee, Failure, FileArgs, LayoutArgs, Reading, Status, debug, display_name, read_input,
    read_source_file, report_build,
};
use ssm_bytecode::Image;
use ssm_driver::{BuildOptions, Built, Contents};

/// A program and the machine for it.
#[derive(Args)]
pub(crate) struct Program {
    /// Assembly text or a .ssmb file; - for stdin
    pub(crate) file: PathBuf,
    #[command(flatten)]
    pub(crate) layout: LayoutArgs,
}

/// Whether the files that `; ssm:file` names are read, and from where.
#[derive(Clone, Copy)]
pub(crate) enum SourceTexts<'a> {
    Unneeded,
    /// One that cannot be read gets a warning.
    Wanted(&'a FileArgs),
    /// One that cannot be read is left out in silence.
    IfAvailable(&'a FileArgs),
}

impl Program {
    /// Prints what the assembler has to say.
    pub(crate) fn load(&self, sources: SourceTexts<'_>) -> Result<Image, Failure> {
        report_build(self.build(Reading::First, sources)?)
    }

    pub(crate) fn debug(&self, options: &DebugArgs) -> Result<Status, Failure> {
        let sources = SourceTexts::Wanted(&options.files);
        let reload = &|| self.build(Reading::Again, sources);
        debug(Debuggee { file: &self.file, image: self.load(sources)?, reload, start_in_main: false }, options)
    }

    fn build(&self, reading: Reading, sources: SourceTexts<'_>) -> Result<Built<Image>, Failure> {
        let bytes = read_input(&self.file, reading)?;
        let mut options = BuildOptions::default();
        options.layout = self.layout.choice();
        // A `.ssmb` always names its machine, so a mistake in `$SSM_MACHINE` does not concern it.
        if !Image::is_ssmb(&bytes) {
            options.default_machine = self.layout.default_machine()?;
        }
        let read = &mut |path: &str| match sources {
            SourceTexts::Unneeded => Ok(None),
            SourceTexts::Wanted(allowed) => read_source_file(&self.file, path, allowed).map(Some),
            SourceTexts::IfAvailable(allowed) => Ok(read_source_file(&self.file, path, allowed).ok()),
        };
        Ok(ssm_driver::load_with_sources(&display_name(&self.file), Contents::Bytes(bytes), &options, read))
    }
}
