//! Times every algorithm on the reference SSM, our engines, Lua and C: `cargo bench --bench compare -- --help`.

#[path = "../cases/mod.rs"]
mod cases;
mod chart;
mod measure;
mod table;

use std::error::Error;
use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use cases::Kind;
use clap::{Parser, ValueEnum};
use measure::Bench;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// Prints a table of whole-process times, and draws it. Each output is checked before its time counts.
#[derive(Parser)]
#[command(name = "compare", bin_name = "cargo bench --bench compare --")]
struct Options {
    /// Only the algorithms whose name contains this
    filter: Option<String>,
    /// A Radboud or Utrecht ssm.jar; without one, the reference is left out
    #[arg(long, value_name = "FILE")]
    jar: Option<PathBuf>,
    /// The Lua interpreter
    #[arg(long, value_name = "COMMAND", default_value = "lua5.4")]
    lua: PathBuf,
    /// The C compiler
    #[arg(long, value_name = "COMMAND", default_value = "gcc")]
    cc: PathBuf,
    /// Leave out these columns
    #[arg(long, value_name = "COLUMN", value_delimiter = ',')]
    without: Vec<Column>,
    /// Run everything this many times, in turn, and take the best
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// Small inputs and one round: enough to see that it works, too short for the JIT and C
    #[arg(long, conflicts_with = "rounds")]
    quick: bool,
    /// Where to write the chart
    #[arg(long, value_name = "FILE", default_value = concat!(env!("CARGO_TARGET_TMPDIR"), "/compare.svg"))]
    chart: PathBuf,
    /// `cargo bench` passes this, and `cargo test --benches` does not
    #[arg(long, hide = true)]
    bench: bool,
}

/// A way to run an algorithm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
enum Column {
    Reference,
    Interpreter,
    Lua,
    Jit,
    Splc,
    C,
}

impl Column {
    fn title(self) -> &'static str {
        ["ssm.jar", "ssm run", "Lua", "ssm run --jit", "splc, --jit", "C, -O2"][self as usize]
    }
}

/// What was measured for one algorithm.
struct Row {
    name: String,
    /// By column. That of the reference is what the same instructions would take at its measured speed.
    seconds: [Option<f64>; 6],
    /// How many instructions the assembly text executes, if the reference was measured.
    steps: Option<u64>,
}

impl Row {
    fn time(&self, column: Column) -> Option<f64> {
        self.seconds[column as usize]
    }

    fn ratio(&self, column: Column, base: Column) -> Option<f64> {
        Some(self.time(column)? / self.time(base)?)
    }
}

fn main() -> ExitCode {
    let options = Options::parse();
    if options.bench
        && let Err(error) = compare(&options)
    {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn compare(options: &Options) -> Outcome<()> {
    let mut cases: Vec<_> =
        [Kind::Kernel, Kind::OtherLanguage, Kind::Idiom, Kind::App].into_iter().flat_map(cases::of_kind).collect();
    cases.retain(|case| case.name.contains(options.filter.as_deref().unwrap_or_default()));
    let bench = Bench::new(options)?;
    let rows = cases.iter().map(|case| bench.measure(case)).collect::<Outcome<Vec<_>>>()?;
    let mut columns = Column::value_variants().to_vec();
    columns.retain(|&column| rows.iter().any(|row| row.time(column).is_some()));
    // Ratios are to the last column, which is C unless that is left out.
    let Some(&base) = columns.last() else {
        eprintln!("there is nothing to measure");
        return Ok(());
    };
    println!("\n{}", table::render(&rows, &columns, base));
    fs::write(&options.chart, chart::render(&rows, &columns, base))
        .map_err(|error| format!("cannot write {}: {error}", options.chart.display()))?;
    eprintln!("the chart is in {}", options.chart.display());
    Ok(())
}

/// A number with about three digits that matter.
fn rounded(number: f64) -> String {
    let decimals = (2.0 - number.log10().floor()).clamp(0.0, 4.0) as usize;
    format!("{number:.decimals$}")
}
