//! The results as an SVG chart: for each algorithm, a bar from the base's time to each other time, on a log scale.

use crate::{Column, Row, rounded};

const WIDTH: f64 = 820.0;
const LEFT: f64 = 120.0;
const RIGHT: f64 = WIDTH - 60.0;
const TOP: f64 = 84.0;
const BAR: f64 = 11.0;

/// By column; they stay apart for colour-blind readers.
const COLOURS: [&str; 6] = ["#999999", "#56b4e9", "#e69f00", "#0072b2", "#009e73", "#000000"];

pub(crate) fn render(rows: &[Row], columns: &[Column], base: Column) -> String {
    let others: Vec<_> = columns.iter().copied().filter(|&column| column != base).collect();
    let ratios = |row: &Row| -> Vec<_> { others.iter().filter_map(|&c| Some((c, row.ratio(c, base)?))).collect() };
    let powers = || rows.iter().flat_map(ratios).map(|(_, ratio)| ratio.log10());
    let (lowest, highest) = (powers().fold(0.0, f64::min) - 0.05, powers().fold(1.0, f64::max).ceil());
    let x = |ratio: f64| LEFT + (RIGHT - LEFT) * (ratio.log10() - lowest) / (highest - lowest);

    let title = format!("Time relative to {} (lower is faster)", base.title());
    let mut parts = vec![text(LEFT, 24.0, r#"font-size="15" font-weight="bold""#, &title)];
    for (index, &column) in others.iter().enumerate() {
        let left = LEFT + 135.0 * index as f64;
        let note = if column == Column::Reference { ", estimated" } else { "" };
        parts.push(bar(left, left + BAR, 38.0, column));
        parts.push(text(left + BAR + 4.0, 47.0, "", &format!("{}{note}", column.title())));
    }
    let mut y = TOP;
    for row in rows {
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

fn bar(from: f64, to: f64, y: f64, column: Column) -> String {
    let (width, height, colour) = ((to - from).max(1.0), BAR - 1.0, COLOURS[column as usize]);
    format!(r#"<rect x="{from:.1}" y="{y}" width="{width:.1}" height="{height}" fill="{colour}"/>"#)
}

fn text(x: f64, y: f64, attributes: &str, words: &str) -> String {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{words}</text>"#)
}
