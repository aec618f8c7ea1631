//! The results in the XML format that continuous-integration services read.

use std::path::Path;
use std::time::Duration;

use super::markup::{escape, escape_lines};
use crate::sheet::{Outcome, Sheet, Test, Verdict};
use crate::totals::Totals;

/// What the tests are called together if there are no students.
const WITHOUT_STUDENT: &str = "ssm test";

/// JUnit XML, for a run that took `time` in all.
pub fn junit(sheets: &[Sheet], time: Duration) -> String {
    let totals = attributes(&Totals::of_all(sheets), time);
    let mut xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n");
    for sheet in sheets {
        let (name, time) = match &sheet.student {
            Some(student) => (student.name.as_str(), sheet.tests.iter().map(|test| test.outcome().time).sum()),
            None => (WITHOUT_STUDENT, time),
        };
        xml += &format!("  <testsuite name=\"{}\" {}>\n", escape(name), attributes(&Totals::of(&sheet.tests), time));
        xml.extend(sheet.tests.iter().map(|test| test_case(sheet, test)));
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

fn attributes(totals: &Totals, time: Duration) -> String {
    let Totals { failed, not_run, skipped, .. } = totals;
    let tests = totals.counted() + skipped;
    let seconds = time.as_secs_f64();
    format!(r#"tests="{tests}" failures="{failed}" errors="{not_run}" skipped="{skipped}" time="{seconds:.3}""#)
}

fn test_case(sheet: &Sheet, test: &Test) -> String {
    let Outcome { verdict, remark, time, warnings, run } = test.outcome();
    let class = escape(&class_name(sheet, test));
    let name = escape(&test.name.last_part().to_string());
    let seconds = time.as_secs_f64();

    let message = escape(verdict.reason().unwrap_or_default());
    let result = match verdict {
        Verdict::Passed | Verdict::Blessed => None,
        // GitLab shows only the body, so that has the reason too.
        Verdict::Failed(failure) => {
            let body = format!("{message}\n{}", escape_lines(&failure.details));
            Some(format!(r#"<failure message="{message}" type="{}">{body}</failure>"#, failure.kind.name()))
        }
        Verdict::Skipped(_) => Some(format!(r#"<skipped message="{message}"/>"#)),
        // Not `skipped`, which would show as a success.
        Verdict::NotRun => Some(format!(r#"<error message="{message}">{message}</error>"#)),
    };
    let remark = remark.map(|remark| format!("<system-out>passed {}</system-out>", remark.text()));
    let warnings =
        if warnings.is_empty() { None } else { Some(format!("<system-err>{}</system-err>", escape_lines(warnings))) };
    let steps =
        run.as_ref().map(|run| format!(r#"<properties><property name="steps" value="{}"/></properties>"#, run.steps));
    let children: String =
        [result, remark, warnings, steps].iter().flatten().map(|child| format!("      {child}\n")).collect();
    let start = format!(r#"    <testcase classname="{class}" name="{name}" time="{seconds:.3}""#);
    if children.is_empty() { format!("{start}/>\n") } else { format!("{start}>\n{children}    </testcase>\n") }
}

/// The student and the test's directory. Some services merge the test cases that have the same class and name.
fn class_name(sheet: &Sheet, test: &Test) -> String {
    let directory = test.name.path.parent().unwrap_or(Path::new(""));
    let directory = directory.strip_prefix(".").unwrap_or(directory).to_string_lossy();
    let name = match (&sheet.student, &*directory) {
        (None, "") => WITHOUT_STUDENT.to_owned(),
        (None, _) => directory.into_owned(),
        (Some(student), "") => student.name.clone(),
        (Some(student), _) => format!("{}: {directory}", student.name),
    };
    // Jenkins takes all before the last dot for a package.
    name.replace('.', "·")
}
