//! The results as one page that needs no other file and runs no script.
//!
//! Each cell is a `details` element. They share a name, so opening one closes the last.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use ssm_source::count;

use super::grid::{Category, Grid, Row, label};
use super::markup::{escape, escape_lines};
use super::summary::lines_for_unpassed_tests;
use crate::failure::{FailureKind, Side};
use crate::sheet::{Name, Outcome, Remark, Sheet, Verdict};
use crate::totals::Totals;

/// Should a student's text ever get past [`escape`], it could still run nothing and load nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

/// Of a long name above a column, this many characters are shown from each end.
const KEPT_OF_NAME: usize = 10;

const STYLE: &str = include_str!("page.css");

/// A page with a coloured grid of students and tests, in which each cell opens its result.
pub fn html(sheets: &[Sheet]) -> String {
    let grid = Grid::of(sheets);
    let categories = grid.categories();
    let title = title(sheets, &grid);
    let legend = legend(&grid);
    let head = head(&grid, &categories);
    let rows: String = grid.rows.iter().map(|student| row(student, &grid.names, &categories)).collect();
    let introduction = introduction(&grid);
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{STYLE}</style>
</head>
<body>
<header><h1>{title}</h1><ul>{legend}</ul></header>
<main><table>
<thead>{head}</thead>
<tbody>
{rows}</tbody>
</table></main>
<footer>{introduction}</footer>
</body>
</html>
"#
    )
}

fn title(sheets: &[Sheet], grid: &Grid<'_>) -> String {
    let totals @ Totals { failed, not_run, .. } = Totals::of_all(sheets);
    let students = sheets.iter().filter(|sheet| sheet.student.is_some()).count();
    let students = if students > 0 { format!("{}, ", count(students, "student")) } else { String::new() };
    let not_run = if not_run > 0 { format!(", {not_run} not run") } else { String::new() };
    format!("{students}{}: {} passed, {failed} failed{not_run}", count(grid.names.len(), "test"), totals.marks())
}

fn legend(grid: &Grid<'_>) -> String {
    let outcomes = grid.rows.iter().flat_map(Row::outcomes);
    let entries: BTreeSet<_> =
        outcomes.map(|outcome| (Category::of(outcome), label(outcome), symbol(outcome))).collect();
    let entry = |(_, label, symbol): (_, String, char)| {
        format!(r#"<li><span class="{}">{symbol}</span> {label}</li>"#, class(&label))
    };
    entries.into_iter().map(entry).collect()
}

fn head(grid: &Grid<'_>, categories: &BTreeSet<Category>) -> String {
    let directory = common_directory(&grid.names);
    let failed_by_all = grid.failed_by_all();
    let mut head = r#"<tr><th scope="col">student</th><th scope="col"><span>passed</span></th>"#.to_owned();
    for (test, name) in grid.names.iter().enumerate() {
        let short =
            Name { path: name.path.strip_prefix(&directory).unwrap_or(&name.path).into(), case: name.case.clone() };
        let passes = grid.column(test).filter(|outcome| has_passed(outcome)).count();
        let class = if failed_by_all.contains(&test) { r#" class="failed-by-all""# } else { "" };
        head += &format!(
            r#"<th scope="col"{class} title="{}: passed by {passes}"><span>{}</span></th>"#,
            escape(&name.to_string()),
            escape(&shortened(&short.to_string()))
        );
    }
    head.extend(
        categories.iter().map(|it| format!(r#"<th scope="col" class="count"><span>{}</span></th>"#, it.name())),
    );
    head + "</tr>"
}

fn row(row: &Row<'_>, names: &[&Name], categories: &BTreeSet<Category>) -> String {
    let student = escape(row.student);
    let passed = row.totals.marks();
    let mut html = format!(r#"<tr><th scope="row" title="{student}">{student}</th><td class="count">{passed}</td>"#);
    for (name, outcome) in names.iter().zip(&row.cells) {
        let subject = if row.student.is_empty() { name.to_string() } else { format!("{}: {name}", row.student) };
        html += &format!("\n<td>{}</td>", outcome.map(|outcome| cell(&escape(&subject), outcome)).unwrap_or_default());
    }
    for &category in categories {
        let count = row.count(category);
        html += &format!(r#"<td class="count">{}</td>"#, if count > 0 { count.to_string() } else { String::new() });
    }
    html + "</tr>\n"
}

/// `subject` is escaped already.
fn cell(subject: &str, outcome: &Outcome) -> String {
    let label = label(outcome);
    format!(
        r#"<details name="cell"><summary class="{}" title="{subject}: {label}">{}</summary><section><h2>{subject}: {label}</h2>{}</section></details>"#,
        class(&label),
        symbol(outcome),
        account(outcome)
    )
}

fn account(outcome: &Outcome) -> String {
    let mut html = String::new();
    html.extend(outcome.verdict.reason().map(|reason| format!("<p>{}</p>", escape(reason))));
    let lines = outcome.failure().map_or(&outcome.warnings, |failure| &failure.details);
    if !lines.is_empty() {
        html += &format!("<pre>{}</pre>", lines.iter().map(|line| detail(line)).collect::<String>());
    }
    match (outcome.steps(), outcome.output()) {
        (None, _) => {}
        (Some(steps), "") => html += &format!("<p>Steps: {steps}. No output.</p>"),
        (Some(steps), output) => html += &format!("<p>Steps: {steps}. Output: <samp>{}</samp></p>", escape(output)),
    }
    html
}

fn detail(line: &str) -> String {
    match Side::of(line) {
        Some(Side::Expected) => format!("<del>{}</del>\n", escape(line)),
        Some(Side::Printed) => format!("<ins>{}</ins>\n", escape(line)),
        None => escape(line) + "\n",
    }
}

/// What is shown while no cell is open.
fn introduction(grid: &Grid<'_>) -> String {
    let mut html = "<p>Click a cell to see its result here, and click it again to close it.</p>".to_owned();
    let lines = lines_for_unpassed_tests(grid);
    if !lines.is_empty() {
        html += &format!("<h2>Nobody passes {}</h2><pre>{}</pre>", count(lines.len(), "test"), escape_lines(&lines));
    }
    html
}

/// A colour alone would not do for everybody.
fn symbol(outcome: &Outcome) -> char {
    match Category::of(outcome) {
        None if has_passed(outcome) => '✓',
        None => '·',
        Some(Category::Passed(Remark::OtherFormat)) => '≈',
        Some(Category::Passed(Remark::RefusedByCrash)) => '!',
        Some(Category::Failed(kind)) => match kind {
            FailureKind::NotStarted => 'D',
            FailureKind::Crashed => 'C',
            FailureKind::Refused => 'R',
            FailureKind::NotRefused => 'N',
            FailureKind::WrongStatus => 'S',
            FailureKind::NoProgram => 'P',
            FailureKind::BadAssembly => 'A',
            FailureKind::Fault => 'F',
            FailureKind::Check => 'K',
            FailureKind::Limit => 'L',
            FailureKind::Format => '≠',
            FailureKind::WrongOutput => 'W',
            FailureKind::NotJudged => '?',
        },
    }
}

/// Names often differ only at the end, so the middle goes.
fn shortened(name: &str) -> String {
    let characters: Vec<char> = name.chars().collect();
    if characters.len() <= 2 * KEPT_OF_NAME + 1 {
        return name.to_owned();
    }
    [&characters[..KEPT_OF_NAME], &['…'], &characters[characters.len() - KEPT_OF_NAME..]].concat().into_iter().collect()
}

fn class(label: &str) -> String {
    label.replace(' ', "-")
}

fn has_passed(outcome: &Outcome) -> bool {
    matches!(outcome.verdict, Verdict::Passed | Verdict::Blessed)
}

fn common_directory(names: &[&Name]) -> PathBuf {
    let mut directories = names.iter().map(|name| name.path.parent().unwrap_or(Path::new("")));
    let mut common = directories.next().unwrap_or(Path::new("")).to_owned();
    for directory in directories {
        while !directory.starts_with(&common) {
            common = common.parent().unwrap_or(Path::new("")).to_owned();
        }
    }
    common
}
