//! The options that say how to compile a program.

use clap::Args;
use ssm::{Failure, LayoutArgs};
use ssm_driver::BuildOptions;

use crate::source::Source;

/// A program, and how to compile it.
#[derive(Args)]
pub(crate) struct BuildArgs {
    #[command(flatten)]
    pub(crate) source: Source,
    /// 0 follows the source plainly, 1 optimises
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(..=1))]
    level: u8,
    #[command(flatten)]
    layout: LayoutArgs,
    /// Collect garbage at every allocation (very slow; for testing)
    #[arg(long)]
    collect_always: bool,
}

impl BuildArgs {
    pub(crate) fn options(&self) -> Result<BuildOptions, Failure> {
        let mut options = self.source.options()?;
        options.layout = self.layout.choice();
        options.optimise = self.level > 0;
        options.collect_always = self.collect_always;
        Ok(options)
    }
}
