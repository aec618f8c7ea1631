//! The results in the XML format that continuous-integration services read.

use std::time::Duration;

use ssm_source::printable;

use crate::sheet::{Outcome, Sheet, Test, Totals, Verdict};

/// JUnit XML, for a run that took `time` in all.
pub fn junit(sheets: &[Sheet], time: Duration) -> String {
    let totals = attributes(&Totals::of_all(sheets), time);
    let mut xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n");
    for sheet in sheets {
        let (name, time) = match &sheet.student {
            Some(student) => (student.name.as_str(), sheet.tests.iter().map(|test| test.outcome().time).sum()),
            None => ("ssm test", time),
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
    let Outcome { verdict, time, warnings, run } = test.outcome();
    let directory = test.name.path.parent().map(|path| path.to_string_lossy()).filter(|path| !path.is_empty());
    let directory = directory.as_deref().unwrap_or(".");
    // Some services merge the test cases that have the same class and name.
    let class = sheet.student.as_ref().map_or_else(|| directory.to_owned(), |it| format!("{}: {directory}", it.name));
    let class = escape(&class);
    let name = escape(&test.name.last_part().to_string());
    let seconds = time.as_secs_f64();

    let message = escape(verdict.reason().unwrap_or_default());
    let result = match verdict {
        Verdict::Passed | Verdict::Blessed => None,
        Verdict::Failed(failure) => {
            Some(format!(r#"<failure message="{message}">{}</failure>"#, escape_lines(&failure.details)))
        }
        Verdict::Skipped(_) => Some(format!(r#"<skipped message="{message}"/>"#)),
        // Not `skipped`, which would show as a success.
        Verdict::NotRun => Some(format!(r#"<error message="{message}"/>"#)),
    };
    let warnings =
        if warnings.is_empty() { None } else { Some(format!("<system-err>{}</system-err>", escape_lines(warnings))) };
    let steps =
        run.as_ref().map(|run| format!(r#"<properties><property name="steps" value="{}"/></properties>"#, run.steps));
    let children: String = [result, warnings, steps].iter().flatten().map(|child| format!("      {child}\n")).collect();
    let start = format!(r#"    <testcase classname="{class}" name="{name}" time="{seconds:.3}""#);
    if children.is_empty() { format!("{start}/>\n") } else { format!("{start}>\n{children}    </testcase>\n") }
}

fn escape_lines(lines: &[String]) -> String {
    lines.iter().map(|line| escape(line) + "\n").collect()
}

/// XML has no way at all to write most control characters, U+FFFE or U+FFFF, so those are spelt out.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in printable(text).chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\u{fffe}' | '\u{ffff}' => escaped.extend(character.escape_unicode()),
            _ => escaped.push(character),
        }
    }
    escaped
}
