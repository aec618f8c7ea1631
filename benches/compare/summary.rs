//! The JIT's time over C's, for each group of programs and at its worst.

use crate::clock::Clock;
use crate::column::Column;
use crate::format::{aligned, or_dash, rounded};
use crate::results::{Section, geometric_mean};
use crate::suite::Suite;

/// A column of one suite in which the JIT runs.
struct Group {
    title: &'static str,
    suite: Suite,
    column: Column,
}

const GROUPS: [Group; 7] = [
    Group { title: "kernels in assembly", suite: Suite::Kernels, column: Column::Jit },
    Group { title: "kernels through splc", suite: Suite::Kernels, column: Column::Splc },
    Group { title: "kernels in other languages", suite: Suite::Languages, column: Column::Splc },
    Group { title: "students' idioms", suite: Suite::Idioms, column: Column::Jit },
    Group { title: "larger programs", suite: Suite::Apps, column: Column::Splc },
    Group { title: "larger programs, splc -O0", suite: Suite::Apps, column: Column::SplcO0 },
    Group { title: "larger programs, short runs", suite: Suite::Short, column: Column::Splc },
];

/// The JIT's time over C's for one program.
struct Ratio<'a> {
    group: &'static str,
    program: &'a str,
    value: f64,
}

/// None unless some program was timed both on the JIT and in C.
pub(crate) fn render(sections: &[Section]) -> Option<String> {
    let all: Vec<_> = GROUPS.iter().flat_map(|group| group.ratios(sections, Clock::Wall)).collect();
    let Ratio { group, program, value } = worst(&all)?;
    let heading = ["JIT over C", "programs", "wall, geometric mean", "CPU, geometric mean", "wall, worst"];
    let mut lines = vec![heading.map(str::to_owned).to_vec()];
    lines.extend(GROUPS.iter().filter_map(|group| group.line(sections)));
    let verdict = format!("The worst case of all is {program} ({group}), at {} times C's wall time.", rounded(*value));
    Some(format!("## Summary\n\n{}\n{verdict}", aligned(&lines)))
}

impl Group {
    fn line(&self, sections: &[Section]) -> Option<Vec<String>> {
        let wall = self.ratios(sections, Clock::Wall);
        let cpu = self.ratios(sections, Clock::Cpu);
        let slowest = worst(&wall)?;
        let mean = |ratios: &[Ratio]| or_dash(geometric_mean(ratios.iter().map(|ratio| ratio.value)));
        Some(vec![
            self.title.to_owned(),
            wall.len().to_string(),
            mean(&wall),
            mean(&cpu),
            format!("{} ({})", rounded(slowest.value), slowest.program),
        ])
    }

    fn ratios<'a>(&self, sections: &'a [Section], clock: Clock) -> Vec<Ratio<'a>> {
        let rows = sections.iter().filter(|section| section.suite == self.suite).flat_map(|section| &section.rows);
        rows.filter_map(|row| {
            let value = row.ratio(self.column, Column::C, clock)?;
            Some(Ratio { group: self.title, program: &row.name, value })
        })
        .collect()
    }
}

fn worst<'a>(ratios: &'a [Ratio<'a>]) -> Option<&'a Ratio<'a>> {
    ratios.iter().max_by(|a, b| a.value.total_cmp(&b.value))
}
