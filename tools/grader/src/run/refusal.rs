//! Judges what a compiler has done with a source, before any program runs.

use std::path::Path;

use ssm_source::decode;

use crate::compile::{Breakdown, Compilation, Product, is_refusal};
use crate::failure::{Failure, FailureKind};
use crate::sheet::{Expectation, Remark};

/// For a source that must be accepted: the name and the bytes of its program.
pub(super) fn expect_program(compilation: &Compilation) -> Result<(&Path, &[u8]), Failure> {
    match (&compilation.product, &compilation.stack_trace) {
        (Product::Program(name, bytes), _) => Ok((name, bytes)),
        (Product::Refusal(_) | Product::Failed(Breakdown::NoProgram, _), Some(trace)) => {
            Err(Failure::new(FailureKind::Crashed, &format!("the compiler crashes: {}", trace.headline), ""))
        }
        (Product::Refusal(status), None) => {
            Err(Failure::new(FailureKind::Refused, &format!("the compiler refuses it, with exit status {status}"), ""))
        }
        // Many compilers print an error, and forget to set their status.
        (Product::Failed(Breakdown::NoProgram, failure), None) if compilation.said.to_lowercase().contains("error") => {
            Err(Failure { kind: FailureKind::Refused, ..failure.clone() })
        }
        (Product::Failed(_, failure), _) => Err(failure.clone()),
    }
}

/// For a source that has the file `reject` beside it.
pub(super) fn judge(
    compilation: &Compilation,
    reject: &Path,
    expectation: &Expectation,
) -> Result<Option<Remark>, Failure> {
    if let Some(other) = expectation.output.as_ref().or(expectation.fault.as_ref()) {
        return Err(Failure::not_judged(format!("it has a .reject, and also `{}`", other.display())));
    }
    let demanded = demanded_statuses(reject)?;
    let accident = compilation.stack_trace.as_ref().filter(|trace| trace.is_accident);
    match &compilation.product {
        Product::Program(..) => {
            Err(Failure::new(FailureKind::NotRefused, "the compiler must refuse it, but exits with status 0", ""))
        }
        Product::Failed(breakdown, failure) => {
            let has_status_0 = matches!(breakdown, Breakdown::NoProgram | Breakdown::SeveralPrograms);
            let kind = if has_status_0 { FailureKind::NotRefused } else { failure.kind };
            Err(Failure { kind, reason: format!("no refusal: {}", failure.reason), ..failure.clone() })
        }
        Product::Refusal(status) if demanded.is_empty() || demanded.contains(status) => {
            Ok(accident.map(|_| Remark::RefusedByCrash))
        }
        Product::Refusal(status) => {
            let kind = if accident.is_some() { FailureKind::Crashed } else { FailureKind::WrongStatus };
            let demanded = demanded.iter().map(i32::to_string).collect::<Vec<_>>().join(" or ");
            let reason = format!("the compiler must refuse it with status {demanded}, but exits with status {status}");
            Err(Failure::new(kind, &reason, ""))
        }
    }
}

/// Those of the lines such as `status 21`. Without any, every status but 0 will do.
fn demanded_statuses(reject: &Path) -> Result<Vec<i32>, Failure> {
    // A link to `/dev/null` marks a source as well as an empty file does.
    if !reject.is_file() {
        return Ok(Vec::new());
    }
    let status_in = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [word, number] | [word, number, "#", ..] if word.eq_ignore_ascii_case("status") => number.parse().ok(),
        _ => None,
    };
    let statuses: Vec<i32> = decode(&ssm_disk::read(reject)?).lines().filter_map(status_in).collect();
    if let Some(status) = statuses.iter().find(|&&status| !is_refusal(status)) {
        return Err(Failure::not_judged(format!(
            "`{}` demands status {status}, which is no refusal",
            reject.display()
        )));
    }
    Ok(statuses)
}
