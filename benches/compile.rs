//! Shows that the &SPL compiler's time and memory grow in proportion to the program: `cargo bench --bench compile`.
//!
//! Each size is compiled in a process of its own, from source text to the bytes of a `.ssmb`.

use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use ssm_compiler::{NoIncludes, Options, compile};
use ssm_source::Sources;

const SIZES: [usize; 5] = [1_000, 10_000, 30_000, 100_000, 300_000];
const ROUNDS: usize = 3;

/// Every `#` becomes the number of this piece, and every `@` that of the one before.
const PIECE: &str = "\
var total# = #;
Shape# {
    var size;
    __init__(self, size) { self->size = size; }
    grow(self, by) { self->size = self->size + by; }
}
pairUp#(xs, tag) {
    if (isEmpty(xs)) { return []; }
    return (xs.hd, tag) : pairUp#(xs.tl, tag);
}
step#(n, xs) :: Int [Int] -> Int {
    var shape = new Shape#(n);
    var add = \\(x) -> x + total#;
    while (n > 0 && shape->size % 7 != 3) {
        shape->grow(add(n) * 2);
        n = n - 1;
    }
    println(pairUp#(xs, 'x'));
    return step@(shape->size, n : xs) + 1;
}
";

fn program(lines: usize) -> String {
    let pieces = lines / PIECE.lines().count();
    let piece = |number: usize| PIECE.replace('#', &number.to_string()).replace('@', &(number - 1).to_string());
    (1..=pieces).map(piece).collect::<String>()
        + &format!("step0(n, xs) {{ return n; }}\nmain() {{ step{pieces}(1, []); }}\n")
}

fn main() {
    if let Some(lines) = env::args().nth(1).and_then(|argument| argument.parse().ok()) {
        return measure(lines);
    }
    println!("| lines | time | per line | peak memory |\n| ---: | ---: | ---: | ---: |");
    for lines in SIZES {
        assert!(Command::new(env::current_exe().unwrap()).arg(lines.to_string()).status().unwrap().success());
    }
}

fn measure(lines: usize) {
    let text = program(lines);
    let round = |_| {
        let (start, mut sources) = (Instant::now(), Sources::default());
        let file = sources.add("generated.spl", text.as_str());
        let assembly = compile(&mut sources, file, &mut NoIncludes, &Options::default()).expect("the program is valid");
        std::hint::black_box(assembly.image(Some(&sources)).to_bytes());
        start.elapsed().as_secs_f64()
    };
    let seconds = (0..ROUNDS).map(round).fold(f64::INFINITY, f64::min);
    let memory = peak_kilobytes().map_or("unknown".to_owned(), |kilobytes| format!("{} MB", kilobytes / 1000));
    println!("| {lines} | {seconds:.3} s | {:.1} µs | {memory} |", seconds * 1e6 / lines as f64);
}

/// Only Linux tells.
fn peak_kilobytes() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse().ok())
}
