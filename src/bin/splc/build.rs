//! From the options of a command to a compiled program.

use clap::Args;
use ssm::{Failure, LayoutArgs};
use ssm_bytecode::{DebugInfo, Image, Machine};
use ssm_compiler::{Assembly, Ir, Options};
use ssm_source::Sources;

use crate::messages::Messages;
use crate::source::{Program, Source};

/// A program, and how to compile it.
#[derive(Args)]
pub(crate) struct Build {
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

/// Whether to keep labels, source lines and comments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    Full,
    Stripped,
}

impl Detail {
    fn of(self, sources: &Sources) -> Option<&Sources> {
        (self == Detail::Full).then_some(sources)
    }
}

impl Build {
    /// The program, ready to run on `large` or the machine that was asked for.
    pub(crate) fn image(&self, detail: Detail, messages: &mut Messages<'_>) -> Result<Image, Failure> {
        let (options, mut sources) = (self.options(Machine::Large)?, Sources::default());
        match self.source.front_end(&options, &mut sources, messages)? {
            Program::Ir(ir) => Ok(back_end(ir, &options, &sources, messages)?.image(detail.of(&sources))),
            Program::Written { image, .. } => {
                let debug = if detail == Detail::Full { image.debug } else { DebugInfo::default() };
                Ok(Image { layout: self.layout.apply(image.layout)?, code: image.code, debug })
            }
        }
    }

    pub(crate) fn assembly_text(&self, detail: Detail) -> Result<String, Failure> {
        let (options, mut sources, messages) =
            (self.options(Machine::Radboud)?, Sources::default(), &mut Messages::Printed);
        match self.source.front_end(&options, &mut sources, messages)? {
            Program::Ir(ir) => Ok(back_end(ir, &options, &sources, messages)?.text(detail.of(&sources))),
            Program::Written { text, .. } if self.layout == LayoutArgs::default() => Ok(text),
            Program::Written { text, image } => Ok(self.layout.apply(image.layout)?.as_comments() + &text),
        }
    }

    pub(crate) fn listing(&self, detail: Detail) -> Result<String, Failure> {
        let (options, mut sources) = (self.options(Machine::Large)?, Sources::default());
        match self.source.front_end(&options, &mut sources, &mut Messages::Printed)? {
            Program::Ir(ir) => Ok(ir.text(detail.of(&sources))),
            Program::Written { .. } => {
                Err(Failure::usage("there is no IR to list: the last grammar writes assembly text"))
            }
        }
    }

    fn options(&self, default_machine: Machine) -> Result<Options, Failure> {
        let mut options = self.source.options()?;
        options.layout = self.layout.apply(default_machine.layout())?;
        options.optimise = self.level > 0;
        options.collect_always = self.collect_always;
        Ok(options)
    }
}

fn back_end(ir: Ir, options: &Options, sources: &Sources, messages: &mut Messages<'_>) -> Result<Assembly, Failure> {
    ir.generate(options).map_err(|errors| messages.refuse(sources, &errors))
}
