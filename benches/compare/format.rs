//! Numbers and Markdown tables as text.

/// A number with about three digits that matter.
pub(crate) fn rounded(number: f64) -> String {
    let decimals = (2.0 - number.log10().floor()).clamp(0.0, 4.0) as usize;
    format!("{number:.decimals$}")
}

pub(crate) fn or_dash(number: Option<f64>) -> String {
    number.map_or("-".to_owned(), rounded)
}

/// A Markdown table, of which the first line is the heading. All columns but the first are aligned to the right.
pub(crate) fn aligned(lines: &[Vec<String>]) -> String {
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
