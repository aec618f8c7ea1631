//! The results as Markdown tables.

use crate::{Column, Row, rounded};

const ABOUT_THE_REFERENCE: &str = "\
The jar is too small and too slow for these inputs. It ran each algorithm on an input that fits its memory, and its
start-up was subtracted. That gives its speed below; its time above is the number of instructions over that speed.
";

pub(crate) fn render(rows: &[Row], columns: &[Column], base: Column) -> String {
    let mut lines = body("seconds", rows, columns, |row, column| row.time(column));
    for peer in columns.iter().copied().filter(|&column| column == base || column == Column::Lua) {
        // The other languages' rows would make the columns of a mean incomparable.
        let complete = || rows.iter().filter(|row| columns.iter().all(|&column| row.time(column).is_some()));
        let ratios = |column| complete().filter_map(|row| row.ratio(column, peer)).collect::<Vec<_>>();
        let mean = |column| geometric_mean(&ratios(column));
        let worst = |column| ratios(column).into_iter().reduce(f64::max);
        lines.push(line(format!("over {}: geometric mean", peer.title()), columns, mean));
        lines.push(line(format!("over {}: worst", peer.title()), columns, worst));
    }
    let mut text = aligned(&lines);
    if columns.contains(&Column::Reference) {
        let mut engines = vec![Column::Reference, Column::Interpreter, Column::Jit];
        engines.retain(|engine| columns.contains(engine));
        let speed = |row: &Row, column| Some(row.steps? as f64 / row.time(column)? / 1e6);
        let speeds = aligned(&body("million instructions a second", rows, &engines, speed));
        text += &format!("\n{ABOUT_THE_REFERENCE}\n{speeds}");
    }
    text
}

fn geometric_mean(numbers: &[f64]) -> Option<f64> {
    (!numbers.is_empty()).then(|| (numbers.iter().map(|number| number.ln()).sum::<f64>() / numbers.len() as f64).exp())
}

/// The heading, and a line for each row that has a figure.
fn body(
    unit: &str,
    rows: &[Row],
    columns: &[Column],
    figure: impl Fn(&Row, Column) -> Option<f64>,
) -> Vec<Vec<String>> {
    let heading = [unit].into_iter().chain(columns.iter().map(|column| column.title())).map(str::to_owned).collect();
    let filled = rows.iter().filter(|row| columns.iter().any(|&column| figure(row, column).is_some()));
    let lines = filled.map(|row| line(row.name.clone(), columns, |column| figure(row, column)));
    [heading].into_iter().chain(lines).collect()
}

fn line(title: String, columns: &[Column], figure: impl Fn(Column) -> Option<f64>) -> Vec<String> {
    [title].into_iter().chain(columns.iter().map(|&column| figure(column).map_or("-".to_owned(), rounded))).collect()
}

fn aligned(lines: &[Vec<String>]) -> String {
    let widest = |index: usize| lines.iter().map(|line| line[index].len()).fold(3, usize::max);
    let widths: Vec<_> = (0..lines[0].len()).map(widest).collect();
    let mut rule: Vec<_> = widths.iter().map(|width| "-".repeat(width - 1) + ":").collect();
    rule[0] = "-".repeat(widths[0]);
    let show = |line: &Vec<String>| {
        let figures = line.iter().zip(&widths).skip(1).map(|(cell, width)| format!(" {cell:>width$} |"));
        format!("| {:1$} |{2}\n", line[0], widths[0], figures.collect::<String>())
    };
    [&lines[0], &rule].into_iter().chain(&lines[1..]).map(show).collect()
}
