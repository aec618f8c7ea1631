//! Puts a profile into words.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::Profiler;
use crate::text::{LineIndex, shown};

/// A longer source line is cut.
const LONGEST_LINE: usize = 60;

impl Profiler<'_> {
    /// The totals, and the `rows` busiest functions and source lines. It is safe to print.
    pub fn report(&self, rows: usize) -> String {
        [self.summary(), self.function_table(rows), self.line_table(rows)].concat()
    }

    /// A line such as `main;sort;swap 120` for each chain of calls, as flame-graph tools read it.
    /// A recursive call counts towards the outer call of its function.
    pub fn folded(&self) -> String {
        let names: Vec<String> = self.functions.names().iter().map(|name| name.replace(';', ",")).collect();
        let name = |function: &Option<u32>| function.map_or("...", |function| &names[function as usize]);
        let line =
            |(path, steps): (Vec<_>, u64)| format!("{} {steps}\n", path.iter().map(name).collect::<Vec<_>>().join(";"));
        let mut lines: Vec<String> = self.tally.paths().map(line).collect();
        lines.sort();
        lines.concat()
    }

    fn summary(&self) -> String {
        let steps = self.tally.steps;
        let peaks = &self.peaks;
        let calls: u64 = self.tally.functions().map(|(_, counts, _)| counts.calls).sum();
        let stack = peaks.sp - peaks.stack_start;
        let hp = peaks.hp;
        let heap: u32 = peaks.written.iter().map(|bits| bits.count_ones()).sum();
        format!(
            "instructions  {steps}\n\
             calls         {calls}, at most {} deep\n\
             peak stack    {stack} words\n\
             peak heap     {heap} words written, HP at most {hp}\n",
            peaks.depth
        )
    }

    fn function_table(&self, rows: usize) -> String {
        let name = |function: u32| &self.functions.names()[function as usize];
        let mut functions: Vec<_> = self.tally.functions().filter(|&(_, _, total)| total > 0).collect();
        functions.sort_by_key(|&(function, counts, total)| (Reverse((counts.own, total)), name(function)));
        let lines = functions.iter().map(|&(function, counts, total)| {
            let calls = if counts.calls == 0 { "-".to_owned() } else { counts.calls.to_string() };
            format!("{} {} {calls:>11}  {}", self.share(counts.own), self.share(total), name(function))
        });
        table(&format!("{:>12} {:>6} {:>12} {:>6} {:>11}  function", "self", "%", "total", "%", "calls"), lines, rows)
    }

    fn line_table(&self, rows: usize) -> String {
        let mut by_line = BTreeMap::<(u32, u32), u64>::new();
        for (address, &executions) in (0..).zip(&self.executions).filter(|&(_, &executions)| executions > 0) {
            if let Some(position) = self.debug.positions_at(address).next() {
                *by_line.entry((position.file, position.line)).or_default() += executions;
            }
        }
        let mut by_line: Vec<_> = by_line.into_iter().collect();
        by_line.sort_by_key(|&(_, steps)| Reverse(steps));
        let index = LineIndex::new(self.debug);
        let lines = by_line.iter().map(|&((file, line), steps)| {
            let name = self.debug.files.get(file as usize).map_or("", |file| &file.name);
            let words = index.line(self.debug, file, line).unwrap_or_default().split_whitespace();
            let text: String = words.flat_map(|word| word.chars().chain([' '])).take(LONGEST_LINE).collect();
            format!("{}  {}:{line}  {}", self.share(steps), shown(name), shown(&text))
        });
        table(&format!("{:>12} {:>6}  line", "self", "%"), lines, rows)
    }

    fn share(&self, steps: u64) -> String {
        format!("{steps:>12} {:>6.1}", 100.0 * steps as f64 / self.tally.steps as f64)
    }
}

/// Nothing at all if there are no lines.
fn table(heading: &str, lines: impl ExactSizeIterator<Item = String>, rows: usize) -> String {
    if lines.len() == 0 {
        return String::new();
    }
    let left_out = lines.len().saturating_sub(rows);
    let mut text = format!("\n{heading}\n");
    text.extend(lines.take(rows).map(|line| format!("{}\n", line.trim_end())));
    if left_out > 0 {
        text += &format!("{:>12} and {left_out} more\n", "...");
    }
    text
}
