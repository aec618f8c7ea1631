//! A table of the time and memory that some work takes on programs of several sizes. Each cell is measured in a
//! process of its own.

use std::process::Command;
use std::time::Instant;
use std::{env, fs};

const SIZES: [usize; 3] = [10_000, 100_000, 300_000];
const ROUNDS: usize = 3;
/// Tells such a process its row and its number of lines.
const CELL: &str = "SSM_BENCH_CELL";

/// A program is `start`, many copies of `piece`, and `end`. In these, every `#` becomes the number of the latest
/// piece, and every `@` that of the one before.
pub(crate) struct Shape<'a> {
    pub name: &'a str,
    pub start: &'a str,
    pub piece: &'a str,
    pub end: &'a str,
}

impl Shape<'_> {
    fn program(&self, lines: usize) -> String {
        let pieces = lines / self.piece.matches('\n').count().max(1);
        let fill =
            |text: &str, number: usize| text.replace('#', &number.to_string()).replace('@', &(number - 1).to_string());
        let middle: String = (1..=pieces).map(|number| fill(self.piece, number)).collect();
        [self.start, &middle, &fill(self.end, pieces)].concat()
    }
}

pub(crate) fn table(shapes: &[Shape<'_>], work: impl Fn(&str)) {
    if let Some((row, lines)) = env::var(CELL).ok().as_deref().and_then(|cell| cell.split_once(' ')) {
        let text = shapes[row.parse::<usize>().unwrap()].program(lines.parse().unwrap());
        return measure(|| work(&text));
    }
    let headings = SIZES.map(|lines| format!(" {lines} lines |")).concat();
    println!("| program |{headings}\n| --- |{}", " ---: |".repeat(SIZES.len()));
    for (row, shape) in shapes.iter().enumerate() {
        let cell = |lines: usize| {
            let mut child = Command::new(env::current_exe().unwrap());
            let child = child.args(env::args().skip(1)).env(CELL, format!("{row} {lines}")).output().unwrap();
            assert!(child.status.success(), "{}", String::from_utf8_lossy(&child.stderr));
            String::from_utf8(child.stdout).unwrap()
        };
        println!("| {} | {} |", shape.name, SIZES.map(cell).join(" | "));
    }
}

fn measure(work: impl Fn()) {
    let round = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    let seconds = (0..ROUNDS).map(round).fold(f64::INFINITY, f64::min);
    let memory = peak_kilobytes().map_or("unknown".to_owned(), |kilobytes| format!("{} MB", kilobytes / 1000));
    print!("{seconds:.2} s, {memory}");
}

/// Only Linux tells.
fn peak_kilobytes() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse().ok())
}
