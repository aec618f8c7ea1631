//! The results in the XML format that continuous-integration services read.

use std::path::PathBuf;
use std::time::Duration;

use ssm_source::printable;

use super::case::{Outcome, Verdict};

pub(super) fn document(programs: &[PathBuf], outcomes: &[Outcome], time: Duration) -> String {
    let failures = outcomes.iter().filter(|outcome| matches!(outcome.verdict, Verdict::Failed(_))).count();
    let totals =
        format!(r#"tests="{}" failures="{failures}" errors="0" time="{:.3}""#, outcomes.len(), time.as_secs_f64());
    let mut xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n");
    xml += &format!("  <testsuite name=\"ssm test\" {totals}>\n");
    for (program, Outcome { verdict, time, warnings }) in programs.iter().zip(outcomes) {
        let name = escape(&program.file_name().unwrap_or_default().to_string_lossy());
        let directory = program.parent().map(|path| escape(&path.to_string_lossy())).filter(|path| !path.is_empty());
        let (directory, seconds) = (directory.as_deref().unwrap_or("."), time.as_secs_f64());
        xml += &format!(r#"    <testcase classname="{directory}" name="{name}" time="{seconds:.3}""#);
        xml += &match verdict {
            Verdict::Passed | Verdict::Blessed if warnings.is_empty() => "/>\n".to_owned(),
            Verdict::Passed | Verdict::Blessed => {
                format!(">\n      <system-err>{}</system-err>\n    </testcase>\n", escape_lines(warnings))
            }
            Verdict::Failed(flaw) => {
                let details = escape_lines(&flaw.details);
                format!(">\n      <failure message=\"{}\">{details}</failure>\n    </testcase>\n", escape(&flaw.reason))
            }
        };
    }
    xml + "  </testsuite>\n</testsuites>\n"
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
