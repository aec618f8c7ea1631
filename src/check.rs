//! `--check`: the options, and a run under the checker.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use ssm_bytecode::Image;
use ssm_checker::{Checker, Finding, Progress, Rule};
use ssm_vm::{Host, Stop, Vm};

/// Whether to check a run.
#[derive(Args, Clone, Debug, Default)]
pub struct CheckArgs {
    /// Look for the slips of a code generator, and name the line that causes each; `ssm explain rules` lists them
    #[arg(long)]
    pub check: bool,
    #[command(flatten)]
    pub rules: RuleArgs,
}

/// The rules that are not to be checked.
#[derive(Args, Clone, Debug, Default)]
pub struct RuleArgs {
    /// Silence a rule of the checker; may be repeated
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = rule_parser(), hide_possible_values = true)]
    pub allow: Vec<Rule>,
}

fn rule_parser() -> impl TypedValueParser<Value = Rule> {
    PossibleValuesParser::new(Rule::ALL.iter().map(|rule| rule.name()))
        .try_map(|name| Rule::from_name(&name).ok_or("unknown"))
}

/// What a checked run has to say on the way.
pub enum Notice<'a> {
    /// A warning, or the error that ends the run.
    Finding(&'a Finding),
    /// Further warnings are not shown.
    TooMany,
}

impl Notice<'_> {
    /// The text, with an empty line after it.
    pub fn render(&self, image: &Image, colour: bool) -> String {
        match self {
            Notice::Finding(finding) => finding.render(&image.debug, colour) + "\n",
            Notice::TooMany => "note: further warnings are not shown\n\n".to_owned(),
        }
    }
}

/// How a checked run has ended.
pub struct Checked {
    /// None after an error of the checker.
    pub stop: Option<Stop>,
    /// Counted as on the engines, with the instruction that has ended the run.
    pub steps: u64,
}

impl CheckArgs {
    /// Runs `vm` under the checker until it stops, or until an error.
    pub fn run<H: Host>(
        &self,
        vm: &mut Vm,
        image: &Image,
        host: &mut H,
        max_steps: Option<u64>,
        mut show: impl FnMut(&mut H, Notice<'_>),
    ) -> Checked {
        let (mut checker, mut warnings) = (Checker::new(image), 0);
        self.rules.allow.iter().for_each(|&rule| checker.allow(rule));
        loop {
            let finding = match checker.run(vm, host, max_steps) {
                Progress::Found(finding) => finding,
                Progress::Stopped(stop) => {
                    let last = if matches!(stop, Stop::OutOfSteps | Stop::Interrupted) { 0 } else { 1 };
                    return Checked { stop: Some(stop), steps: checker.steps() + last };
                }
            };
            show(host, Notice::Finding(&finding));
            if finding.is_error() {
                return Checked { stop: None, steps: checker.steps() };
            }
            warnings += 1;
            if warnings == Checker::MAX_WARNINGS {
                show(host, Notice::TooMany);
            }
        }
    }
}
