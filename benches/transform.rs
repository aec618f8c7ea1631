//! Shows that grammars take time and memory in proportion to their input: `cargo bench --bench transform`.
//!
//! It times the three stages of Mini, from reading the grammars to the assembly text. With the arguments
//! `-- SAMPLE A.peg B.peg ...` it times those grammars instead, on copies of the sample. In those, `#` becomes the
//! number of the copy, and `@` that of the one before.

mod scaling;

use std::{env, fs};

use scaling::Shape;
use ssm_peg::{Grammar, Options, transform};
use ssm_source::Sources;

const MINI: [&str; 3] = ["examples/mini/parse.peg", "examples/mini/lower.peg", "examples/mini/emit.peg"];

const SHAPES: [Shape; 4] = [
    Shape { name: "many functions", start: "", piece: FUNCTION, end: "" },
    Shape { name: "one function", start: "fun main() { var x = read;", piece: "x = x * 3 + #;\n", end: "}" },
    Shape { name: "one sum", start: "fun main() { print 0", piece: "+ read * #\n", end: "; }" },
    Shape {
        name: "one chain of `else if`",
        start: "fun main() { var x = read;",
        piece: "if x == # {\n print #;\n} else ",
        end: "{} }",
    },
];

const FUNCTION: &str = "\
fun f#(n, step) {
    var total = 0;
    while n > 0 && total < 1000 {
        if n % 2 == 0 {
            total = total + f@(n / 2, step);
        }
        n = n - step;
    }
    return total;
}
";

fn main() {
    let read = |path: &str| fs::read_to_string(path).unwrap_or_else(|error| panic!("cannot read {path}: {error}"));
    let files: Vec<String> =
        env::args().skip(1).filter(|argument| !argument.starts_with("--")).map(|path| read(&path)).collect();
    match files.split_first() {
        Some((sample, grammars)) => {
            scaling::table(&[Shape { name: "the sample", start: "", piece: sample, end: "" }], |text| {
                run(grammars, text)
            });
        }
        None => {
            let grammars = MINI.map(read);
            scaling::table(&SHAPES, |text| run(&grammars, text));
        }
    }
}

fn run(grammars: &[String], text: &str) {
    let mut sources = Sources::default();
    let files: Vec<_> = grammars.iter().map(|grammar| sources.add("stage.peg", grammar)).collect();
    let stages: Vec<_> =
        files.iter().map(|&file| Grammar::read(&sources, file).expect("the grammar is valid")).collect();
    let file = sources.add("generated", text);
    let printed = transform(&sources, &stages, file, Options::default()).and_then(|output| output.print());
    std::hint::black_box(printed.unwrap_or_else(|error| panic!("{}", error.render(&sources, false))));
}
