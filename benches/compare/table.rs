//! The results of one suite as Markdown tables.

use crate::clock::Clock;
use crate::column::Column;
use crate::format::{aligned, or_dash};
use crate::results::{Row, Section, columns_of, geometric_mean};

const ABOUT_THE_REFERENCE: &str = "\
The jar is too small and too slow for these inputs. It ran each algorithm on an input that fits its memory, and its
start-up was subtracted. That gives its speed below; its time above is the number of instructions over that speed.
";

pub(crate) fn render(section: &Section) -> String {
    let columns = columns_of(&section.rows);
    let mut text = format!("## {}\n\n{}", section.suite.title(), times(&section.rows, &columns));
    if columns.contains(&Column::Reference) {
        text += &format!("\n{ABOUT_THE_REFERENCE}\n{}", speeds(&section.rows, &columns));
    }
    text
}

/// Ends with the ratios to Lua and to the last column, which is C unless that is left out.
fn times(rows: &[Row], columns: &[Column]) -> String {
    let mut lines = vec![heading("seconds, wall / CPU", columns)];
    for row in rows {
        lines.push(on_both_clocks(&row.name, columns, |column, clock| row.seconds(column, clock)));
    }
    // A row with a gap would make the columns of a mean incomparable.
    let complete: Vec<_> = rows.iter().filter(|row| row.times.len() == columns.len()).collect();
    for &peer in columns.iter().filter(|&column| Some(column) == columns.last() || *column == Column::Lua) {
        let ratios = |column, clock| complete.iter().filter_map(move |row| row.ratio(column, peer, clock));
        let mean = |column, clock| geometric_mean(ratios(column, clock));
        let worst = |column, clock| ratios(column, clock).reduce(f64::max);
        let over = format!("over {}", peer.title());
        lines.push(on_both_clocks(&format!("{over}: geometric mean of {}", complete.len()), columns, mean));
        lines.push(on_both_clocks(&format!("{over}: worst of {}", complete.len()), columns, worst));
    }
    aligned(&lines)
}

fn speeds(rows: &[Row], columns: &[Column]) -> String {
    let mut engines = vec![Column::Reference, Column::Interpreter, Column::Jit];
    engines.retain(|engine| columns.contains(engine));
    let mut lines = vec![heading("million instructions a second", &engines)];
    for row in rows {
        let Some(steps) = row.steps else { continue };
        let speed = |engine| row.seconds(engine, Clock::Wall).map(|seconds| steps as f64 / seconds / 1e6);
        lines.push(line(&row.name, &engines, |engine| or_dash(speed(engine))));
    }
    aligned(&lines)
}

fn heading(unit: &str, columns: &[Column]) -> Vec<String> {
    line(unit, columns, |column| column.title().to_owned())
}

fn on_both_clocks(title: &str, columns: &[Column], figure: impl Fn(Column, Clock) -> Option<f64>) -> Vec<String> {
    line(title, columns, |column| match figure(column, Clock::Wall) {
        None => or_dash(None),
        wall => format!("{} / {}", or_dash(wall), or_dash(figure(column, Clock::Cpu))),
    })
}

fn line(title: &str, columns: &[Column], cell: impl Fn(Column) -> String) -> Vec<String> {
    [title.to_owned()].into_iter().chain(columns.iter().copied().map(cell)).collect()
}
