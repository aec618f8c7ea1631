//! Shows that the &SPL compiler's time and memory grow in proportion to the program: `cargo bench --bench compile`.
//!
//! Each size is compiled in a process of its own, from source text to the bytes of a `.ssmb`.

use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use ssm_compiler::{NoIncludes, Options, compile};
use ssm_source::Sources;

const SIZES: [usize; 3] = [10_000, 100_000, 300_000];
const ROUNDS: usize = 3;

/// A program is `start`, many copies of `piece`, and `end`. In these, every `#` becomes the number of the latest
/// piece, and every `@` that of the one before.
struct Shape {
    name: &'static str,
    start: &'static str,
    piece: &'static str,
    end: &'static str,
}

const SHAPES: [Shape; 4] = [
    Shape {
        name: "classes, lambdas and polymorphism",
        start: "step0(n, xs) { return n; }",
        piece: MIXED,
        end: "main() { step#(1, []); }",
    },
    Shape {
        name: "a chain of one-line functions",
        start: "f0(x) { return x; }",
        piece: "f#(x) { return f@(x) + 1; }\n",
        end: "main() { print(f#(readInt())); }",
    },
    Shape {
        name: "one function",
        start: "main() { var v0 = readInt();",
        piece: "var v# = v@ * 3 + v@ / 7;\n",
        end: "print(v#); }",
    },
    Shape { name: "globals", start: "var g0 = readInt();", piece: "var g# = g@ + 1;\n", end: "main() { print(g#); }" },
];

const MIXED: &str = "\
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

fn program(shape: &Shape, lines: usize) -> String {
    let pieces = lines / shape.piece.lines().count();
    let fill =
        |text: &str, number: usize| text.replace('#', &number.to_string()).replace('@', &(number - 1).to_string());
    let middle: String = (1..=pieces).map(|number| fill(shape.piece, number)).collect();
    [shape.start, &middle, &fill(shape.end, pieces)].concat()
}

fn main() {
    let numbers: Vec<usize> = env::args().filter_map(|argument| argument.parse().ok()).collect();
    if let [shape, lines] = numbers[..] {
        return measure(&program(&SHAPES[shape], lines));
    }
    let headings = SIZES.map(|lines| format!(" {lines} lines |")).concat();
    println!("| program |{headings}\n| --- |{}", " ---: |".repeat(SIZES.len()));
    for (number, shape) in SHAPES.iter().enumerate() {
        let cell = |lines: usize| {
            let child = Command::new(env::current_exe().unwrap())
                .args([number, lines].map(|it| it.to_string()))
                .output()
                .unwrap();
            assert!(child.status.success(), "{}", String::from_utf8_lossy(&child.stderr));
            String::from_utf8(child.stdout).unwrap()
        };
        println!("| {} | {} |", shape.name, SIZES.map(cell).join(" | "));
    }
}

fn measure(text: &str) {
    let round = |_| {
        let (start, mut sources) = (Instant::now(), Sources::default());
        let file = sources.add("generated.spl", text);
        let assembly = compile(&mut sources, file, &mut NoIncludes, &Options::default()).expect("the program is valid");
        std::hint::black_box(assembly.image(Some(&sources)).to_bytes());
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
