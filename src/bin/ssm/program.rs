//! The arguments that name a program and the machine for it.

use std::path::PathBuf;

use clap::Args;
use ssm::{DebugArgs, Debuggee, Failure, LayoutArgs, Reading, Status, debug, display_name, read_input, report_build};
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

impl Program {
    /// Prints what the assembler has to say.
    pub(crate) fn load(&self) -> Result<Image, Failure> {
        report_build(self.build(Reading::First)?)
    }

    pub(crate) fn debug(&self, options: &DebugArgs) -> Result<Status, Failure> {
        let reload = &|| self.build(Reading::Again);
        debug(Debuggee { file: &self.file, image: self.load()?, reload, start_in_main: false }, options)
    }

    fn build(&self, reading: Reading) -> Result<Built<Image>, Failure> {
        let bytes = read_input(&self.file, reading)?;
        let mut options = BuildOptions::default();
        options.layout = self.layout.choice();
        // A `.ssmb` always names its machine, so a mistake in `$SSM_MACHINE` does not concern it.
        if !Image::is_ssmb(&bytes) {
            options.default_machine = self.layout.default_machine()?;
        }
        Ok(ssm_driver::load(&display_name(&self.file), Contents::Bytes(bytes), &options))
    }
}
