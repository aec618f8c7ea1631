//! Times every program on the reference SSM, our engines, Lua and C: `cargo bench --bench compare -- --help`.

#[path = "../cases/mod.rs"]
mod cases;
mod chart;
mod clock;
mod column;
mod commands;
mod format;
mod measure;
mod results;
mod suite;
mod summary;
mod table;

use std::error::Error;
use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use column::Column;
use measure::Bench;
use suite::Suite;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// Prints tables of whole-process times and a summary, and draws them. Each output is checked before its time counts.
#[derive(Parser)]
#[command(name = "compare", bin_name = "cargo bench --bench compare --")]
struct Options {
    /// Only the programs whose name contains this
    filter: Option<String>,
    /// Only these suites; `apps` is the larger programs, and `short` is those on their small inputs
    #[arg(long, value_name = "SUITE", value_delimiter = ',')]
    only: Vec<Suite>,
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
    /// Run the interpreter on the large inputs of idioms and larger programs too, which is slow
    #[arg(long)]
    interpret_all: bool,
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
    let bench = Bench::new(options)?;
    let mut sections = Vec::new();
    for &suite in Suite::value_variants().iter().filter(|suite| options.only.is_empty() || options.only.contains(suite))
    {
        let section = bench.measure(suite)?;
        if !section.rows.is_empty() {
            print!("\n{}", table::render(&section));
            sections.push(section);
        }
    }
    let columns = results::columns_of(sections.iter().flat_map(|section| &section.rows));
    // The chart's ratios are to the last column, which is C unless that is left out.
    let Some((&base, others)) = columns.split_last() else {
        eprintln!("there is nothing to measure");
        return Ok(());
    };
    if let Some(summary) = summary::render(&sections) {
        println!("\n{summary}");
    }
    fs::write(&options.chart, chart::render(&sections, others, base))
        .map_err(|error| format!("cannot write {}: {error}", options.chart.display()))?;
    eprintln!("the chart is in {}", options.chart.display());
    Ok(())
}
