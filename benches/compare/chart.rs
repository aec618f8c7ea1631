//! The results as an SVG chart: for each program, a bar from the base's wall time to each other, on a log scale.

use crate::clock::Clock;
use crate::column::Column;
use crate::format::rounded;
use crate::results::{Row, Section};

const WIDTH: f64 = 820.0;
const LEFT: f64 = 190.0;
const RIGHT: f64 = WIDTH - 60.0;
const TOP: f64 = 102.0;
const BAR: f64 = 11.0;
const LEGEND_COLUMNS: usize = 3;

/// By column; they stay apart for colour-blind readers.
const COLOURS: [&str; 7] = ["#999999", "#56b4e9", "#e69f00", "#0072b2", "#cc79a7", "#009e73", "#000000"];

pub(crate) fn render(sections: &[Section], others: &[Column], base: Column) -> String {
    let ratios =
        |row: &Row| -> Vec<_> { others.iter().filter_map(|&c| Some((c, row.ratio(c, base, Clock::Wall)?))).collect() };
    let rows = || sections.iter().flat_map(|section| &section.rows);
    let powers = || rows().flat_map(ratios).map(|(_, ratio)| ratio.log10());
    let (lowest, highest) = (powers().fold(0.0, f64::min) - 0.05, powers().fold(1.0, f64::max).ceil());
    let x = |ratio: f64| LEFT + (RIGHT - LEFT) * (ratio.log10() - lowest) / (highest - lowest);

    let title = format!("Wall time relative to {} (lower is faster)", base.title());
    let mut parts = vec![text(LEFT, 24.0, r#"font-size="15" font-weight="bold""#, &title)];
    parts.extend(others.iter().enumerate().map(|(index, &column)| legend_entry(index, column)));
    let mut y = TOP;
    for section in sections {
        parts.push(text(4.0, y + BAR, r#"font-weight="bold""#, section.suite.title()));
        y += 2.0 * BAR;
        for row in &section.rows {
            let bars = ratios(row);
            parts.push(text(LEFT - 10.0, y + BAR * bars.len() as f64 / 2.0 + 4.0, r#"text-anchor="end""#, &row.name));
            for (column, ratio) in bars {
                let (from, to) = (x(ratio.min(1.0)), x(ratio.max(1.0)));
                parts.push(bar(from, to, y, column));
                parts.push(text(to + 4.0, y + BAR - 2.0, r#"font-size="10""#, &rounded(ratio)));
                y += BAR;
            }
            y += BAR;
        }
    }
    let grid = (lowest.ceil() as i32..=highest as i32).map(|power| 10f64.powi(power)).map(|ratio| {
        let line = format!(r##"<path d="M{:.1} {}V{y}" stroke="#dddddd"/>"##, x(ratio), TOP - 6.0);
        line + &text(x(ratio), TOP - 10.0, r#"text-anchor="middle""#, &format!("{ratio}×")) + "\n"
    });
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{y}" viewBox="0 0 {WIDTH} {y}" font-family="sans-serif" font-size="12">
<title>{title}</title>
<rect width="100%" height="100%" fill="white"/>
{}{}
</svg>
"#,
        grid.collect::<String>(),
        parts.join("\n"),
    )
}

fn legend_entry(index: usize, column: Column) -> String {
    let left = LEFT + 160.0 * (index % LEGEND_COLUMNS) as f64;
    let top = 38.0 + 18.0 * (index / LEGEND_COLUMNS) as f64;
    let note = if column == Column::Reference { ", estimated" } else { "" };
    bar(left, left + BAR, top, column) + &text(left + BAR + 4.0, top + 9.0, "", &format!("{}{note}", column.title()))
}

fn bar(from: f64, to: f64, y: f64, column: Column) -> String {
    let (width, height, colour) = ((to - from).max(1.0), BAR - 1.0, COLOURS[column as usize]);
    format!(r#"<rect x="{from:.1}" y="{y}" width="{width:.1}" height="{height}" fill="{colour}"/>"#)
}

fn text(x: f64, y: f64, attributes: &str, words: &str) -> String {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{words}</text>"#)
}
