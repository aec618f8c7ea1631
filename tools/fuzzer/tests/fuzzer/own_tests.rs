//! `--from`: a user's own test.

use ssm_fuzzer::{Answer, Compiler, Options, OwnTest};
use ssm_source::{Diagnostic, Sources};

use crate::compilers::{CSharp, Function, spl};
use crate::{cases, options, text};

/// `title` is the name of the file, and perhaps assumptions.
fn read(title: &str, source: &str) -> (Options, Result<OwnTest, Vec<Diagnostic>>, Sources) {
    let (name, assumptions) = title.split_once(' ').unwrap_or((title, ""));
    let mut sources = Sources::default();
    let file = sources.add(name, source);
    let options = options(OwnTest::guess_language(&sources, file), assumptions, 1);
    let test = OwnTest::read(&mut sources, file, &options);
    (options, test, sources)
}

#[test]
fn what_the_output_depends_on() {
    let mut snapshot = String::new();
    for (title, source) in cases(include_str!("own_tests.txt")) {
        let (options, test, sources) = read(title, source);
        let diagnostics = test.as_ref().map_or_else(Vec::as_slice, OwnTest::doubts);
        snapshot += &format!("=== {title} ({})\n", options.language());
        snapshot.extend(diagnostics.iter().map(|diagnostic| diagnostic.render(&sources, false)));
        snapshot.extend(test.ok().and_then(|test| test.output(&options)).map(|output| format!("prints {output:?}\n")));
    }
    insta::assert_snapshot!(snapshot);
}

#[test]
fn deep_nesting_and_huge_types_are_refused() {
    let depth = 5_000;
    let texts = [
        format!("main() {{ print({}1{}); }}", "(".repeat(depth), ")".repeat(depth)),
        format!("main() {{ print(1{}); }}", "+1".repeat(depth)),
        format!("main() {{ print({}1); }}", "-".repeat(depth)),
        format!("main() {{ var x = {}[]; }}", "1:".repeat(depth)),
        format!("main() {}{}", "{".repeat(depth), "}".repeat(depth)),
        format!("main() {{ {}Int{} x = []; }}", "[".repeat(depth), "]".repeat(depth)),
        format!("two(x) {{ return (x, x); }} main() {{ two({}1{}); }}", "two(".repeat(12), ")".repeat(12)),
    ];
    for text in texts {
        assert!(read("deep.spl", &text).1.is_err(), "{}", &text[..40]);
    }
}

fn shrink(title: &str, source: &str, compiler: &dyn Compiler) -> String {
    let (options, test, _) = read(title, source);
    text(&test.ok().unwrap().shrink(compiler, &options, &()).unwrap().unwrap())
}

/// It has no signatures, prints a list, and depends on how `==` compares lists.
const SIEVE: &str = "
range(from, to) { if (from > to) { return []; } return from : range(from + 1, to); }
without(p, xs) {
    if (isEmpty(xs)) { return []; }
    if (xs.hd % p == 0) { return without(p, xs.tl); } // A multiple.
    return xs.hd : without(p, xs.tl);
}
sieve(xs) { if (isEmpty(xs)) { return xs; } return xs.hd : sieve(without(xs.hd, xs.tl)); }
main() { var primes = sieve(range(2, 30)); print(primes); print(primes == sieve(primes)); }
";

#[test]
fn a_failing_test_in_spl_is_shrunk() {
    insta::assert_snapshot!(shrink("sieve.spl", SIEVE, &Function(|text: &str| spl(&text.replace('%', "/")))));
}

#[test]
fn a_failing_test_in_csharp_is_shrunk() {
    let source = include_str!("../../../../examples/csharp/collatz.cs").replace("n < 100", "n < 4");
    insta::assert_snapshot!(shrink("collatz.cs", &source, &CSharp::edited("'% -> mod", "'% -> div")));
}

#[test]
fn what_cannot_be_shrunk_is_explained() {
    let refusing = |part: &'static str| {
        Function(move |text: &str| if text.contains(part) { Answer::Refusal("no".to_owned()) } else { spl(text) })
    };
    let reports = [
        shrink("right.spl", "main() { print(1); }", &Function(spl)),
        shrink("sieve.spl", SIEVE, &Function(spl)),
        shrink(
            "sieve.spl",
            SIEVE,
            &Function(|text: &str| {
                if text.contains('%') || text.contains("{\n}") { Answer::Refusal("no".to_owned()) } else { spl(text) }
            }),
        ),
        shrink(
            "quotes.spl",
            "main() { print('a'); }",
            &Function(|text: &str| spl(&text.replace("print('a')", "print(97)"))),
        ),
        shrink("layout.spl", "main() { print(((7))); }", &refusing("(((")),
        shrink("printing.spl", "main() { print(True); }", &refusing("print(True)")),
        shrink(
            "printing.spl",
            "main() { print(True); }",
            &Function(|text: &str| spl(&text.replace("print(True)", "print(1 / 0)"))),
        ),
    ];
    insta::assert_snapshot!(reports.join("---\n"));
}
