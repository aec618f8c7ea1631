//! Listings of the IR are safe to print, and grow no faster than the program.

use ssm_compiler::Language::{Bal, Bipl, Lisp, Simpl, Spl};
use ssm_compiler::NoIncludes;
use ssm_source::printable;

use crate::Case;
use crate::limits::nested;
use crate::programs::programs;

fn listing(case: &Case) -> String {
    let (mut sources, file) = case.sources();
    let ir = ssm_compiler::compile_to_ir(&mut sources, file, &mut NoIncludes, &case.options);
    ir.unwrap_or_else(|errors| panic!("{}: {}", case.title, errors[0].render(&sources, false))).text(Some(&sources))
}

fn unoptimised(case: &Case) -> Case {
    case.with(|options| options.optimise = false)
}

fn is_printable(listing: &str) -> bool {
    listing.split('\n').all(|line| printable(line) == line)
}

#[test]
fn every_program_is_listed() {
    for (case, _) in programs("rules") {
        let listing = listing(&case);
        assert!(listing.contains("start function main() {") && is_printable(&listing), "{}", case.title);
    }
}

#[test]
fn odd_names_and_texts_are_quoted_and_escaped() {
    let long_name = "n".repeat(1_000);
    let cases = [
        (Spl, "main() { print(\"\u{1b}[2J\u{202e}\\\"\"); }".to_owned(), r#"print("\u{1b}[2J\u{202e}\"")"#.to_owned()),
        (Bal, "Const 1 Store \"a `\u{1b}\"".to_owned(), r"`a \`\u{1b}` = 1".to_owned()),
        (Lisp, "(def 1+ (a#2) a#2) (print (1+ 1))".to_owned(), "function `1+`(`a#2`)".to_owned()),
        (Bipl, format!("{long_name}a = 1; {long_name}b = 2;"), format!("{}...#2 = 2", &long_name[..60])),
    ];
    for (language, text, expected) in cases {
        let listing = listing(&unoptimised(&Case::new(language, "odd", &text)));
        assert!(listing.contains(&expected) && is_printable(&listing), "{listing}");
    }
}

#[test]
fn a_long_text_is_listed_once_however_often_it_is_inlined() {
    let long_text = "long ".repeat(100);
    let text = format!("f() {{ print(\"{long_text}\"); }} main() {{ {} }}", "f();".repeat(50));
    let listing = listing(&Case::new(Spl, "long", &text));
    assert_eq!(listing.matches("print(text(1))").count(), 50);
    assert_eq!(listing.matches(&long_text).count(), 1);
    assert!(listing.ends_with(&format!("text(1) = \"{long_text}\"\n")));
}

#[test]
fn the_deepest_programs_get_listings_of_linear_size() {
    /// The limit on nesting, less the few levels around the repeated part.
    const DEEPEST: usize = 99_990;
    const MOST_BYTES_FOR_A_LEVEL: usize = 600;
    let in_main = |body: String| format!("main() {{ var x = readInt(); {body} }}");
    // Each with a text that the listing has once for each level.
    let cases = [
        (Spl, in_main(format!("print({});", nested(DEEPEST, "", "x", " * x"))), " * x"),
        (Spl, in_main(nested(DEEPEST, "while (x > 0) ", "x = 0;", "")), "loop L"),
        (Spl, in_main(nested(DEEPEST, "if (x == 0) x = 2; else ", "print(x);", "")), "if (x == 0)"),
        (Spl, in_main(nested(DEEPEST, "{ x = 1;", "", "}")), "x = 1"),
        (Simpl, nested(DEEPEST, "", "true", " andalso true"), "if ("),
        (Lisp, format!("(print '{})", nested(DEEPEST, "(", "", ")")), "table("),
    ];
    for (language, text, repeated) in cases {
        let listing = listing(&unoptimised(&Case::new(language, repeated, &text)));
        assert!(listing.matches(repeated).count() >= DEEPEST, "{repeated}");
        assert!(listing.len() < DEEPEST * MOST_BYTES_FOR_A_LEVEL, "{repeated}: {} bytes", listing.len());
    }
}
