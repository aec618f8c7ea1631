//! Shows that the &SPL compiler's time and memory grow in proportion to the program: `cargo bench --bench compile`.
//!
//! It times all the way from source text to the bytes of a `.ssmb`.

mod scaling;

use scaling::Shape;
use ssm_compiler::{NoIncludes, Options, compile};
use ssm_source::Sources;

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

fn main() {
    scaling::table(&SHAPES, |text| {
        let mut sources = Sources::default();
        let file = sources.add("generated.spl", text);
        let assembly = compile(&mut sources, file, &mut NoIncludes, &Options::default()).expect("the program is valid");
        std::hint::black_box(assembly.image(Some(&sources)).to_bytes());
    });
}
