//! Says which readings a program's output depends on, and where.

use ssm_source::{Diagnostic, Span, abridged};

use crate::case::Rules;
use crate::evaluate::{Aspect, Exception, Output, Printed, Run, evaluate};
use crate::invalid::{Invalid, Reason};
use crate::syntax::{Expr, Program};

/// How many values of two outputs are shown, from the first in which they differ.
const SHOWN_VALUES: usize = 6;

/// `runs` are all that [`evaluate_all`](crate::evaluate::evaluate_all) gives.
pub(super) fn find(program: &Program, runs: &[Run], rules: &Rules) -> Vec<Diagnostic> {
    let mut doubts: Vec<Diagnostic> = Vec::new();
    for aspect in Aspect::ALL.into_iter().filter(|&aspect| !rules.readings.fixed.contains(aspect)) {
        let Some((usual, other)) = differing_pair(runs, aspect) else { continue };
        let doubt = describe(aspect, usual, other, locate(program, aspect, usual, rules));
        if doubts.iter().all(|earlier| earlier.title != doubt.title) {
            doubts.push(doubt);
        }
    }
    if let Some(Invalid { span: Some(span), .. }) = runs.iter().find_map(|run| run.free_form_print) {
        let doubt = Diagnostic::warning("the output depends on how `print` writes a Bool, a list or a tuple");
        doubts.push(doubt.at(span, "").hint("print Ints, and a Bool through `if`"));
    }
    doubts
}

/// Two runs whose readings differ only in `aspect`, and whose results differ.
fn differing_pair(runs: &[Run], aspect: Aspect) -> Option<(&Run, &Run)> {
    runs.iter().filter(|usual| !usual.reading.contains(aspect)).find_map(|usual| {
        let other = runs.iter().find(|other| other.reading == usual.reading.with(aspect))?;
        let differ = usual.result != other.result && (usual.result.is_ok() || other.result.is_ok());
        if differ { Some((usual, other)) } else { None }
    })
}

/// Takes the other side in the first so many expressions, and searches for the number at which the result changes.
fn locate(program: &Program, aspect: Aspect, usual: &Run, rules: &Rules) -> Option<Span> {
    let mut expressions: Vec<&Expr> = program.expressions().collect();
    expressions.sort_by_key(|expr| expr.id.0);
    let changes_nothing = |last: &&Expr| {
        let exception = Exception { aspect, is_flipped: &|expr| expr.id.0 <= last.id.0 };
        evaluate(program, usual.reading, Some(exception), rules.max_steps).result == usual.result
    };
    expressions.get(expressions.partition_point(changes_nothing))?.span
}

fn describe(aspect: Aspect, usual: &Run, other: &Run, place: Option<Span>) -> Diagnostic {
    let is_too_long = |run: &Run| matches!(run.result, Err(Invalid { reason: Reason::TooLong, .. }));
    let verb = if is_too_long(usual) || is_too_long(other) { "may depend" } else { "depends" };
    let mut doubt = Diagnostic::warning(format!("the output {verb} on {}", aspect.question()));
    if let Some(span) = place {
        doubt = doubt.at(span, "it makes a difference here");
    }
    let agreed = match (&usual.result, &other.result) {
        (Ok(usual), Ok(other)) => usual.iter().zip(other).take_while(|(usual, other)| usual == other).count(),
        _ => 0,
    };
    let [first, second] = [false, true].map(|is_other| aspect.side(is_other));
    doubt
        .note(format!("with `{first}` {}", result(&usual.result, agreed)))
        .note(format!("with `{second}` {}", result(&other.result, agreed)))
        .hint(format!("if your course has chosen, say so with `--assume {first}` or `--assume {second}`"))
}

/// `agreed` is how many values at the start are not worth showing.
fn result(result: &Result<Output, Invalid>, agreed: usize) -> String {
    let output = match result {
        Ok(output) if output.is_empty() => return "it prints nothing".to_owned(),
        Ok(output) => output,
        Err(Invalid { reason: Reason::Unspecified(what) | Reason::Extension(what), .. }) => {
            return format!("it runs into {what}");
        }
        Err(_) => return "it runs too long to tell".to_owned(),
    };
    let start = if output.len() <= SHOWN_VALUES { 0 } else { agreed.saturating_sub(1) };
    let values: Vec<_> = output.iter().skip(start).take(SHOWN_VALUES).map(Printed::to_string).collect();
    let before = if start > 0 { "... " } else { "" };
    let after = if start + SHOWN_VALUES < output.len() { " ..." } else { "" };
    format!("it prints {before}{}{after}", abridged(&values.join(" ")))
}
