//! Hostile grammars meet a limit, and large or awkward ones take steps in proportion to their input.

use ssm_peg::Limits;

use crate::Case;
use crate::examples::MINI;

const LISTS: &str = r#"start = "(" start*:all ")" -> :all | [a-z] $$"#;

fn small_limits() -> Limits {
    let mut limits = Limits::for_input(0);
    (limits.depth, limits.steps, limits.memory, limits.objects, limits.text) =
        (5000, 1_000_000, 8 << 20, 20_000, 50_000);
    limits
}

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + middle + &close.repeat(depth)
}

#[test]
fn what_runs_away_meets_a_limit() {
    let (letters, deep) = ("a".repeat(64), "(".repeat(6000));
    let runaways = [
        (LISTS, &deep, "the rules are nested too deeply"),
        ("`(define (f n) (f (+ n 1)))  start = `(f 0)", &letters, "this recursion is too deep, or endless"),
        ("`(define (f n) (if (< n 60) (+ (f (+ n 1)) (f (+ n 1))) 1))  start = `(f 0)", &letters, "takes too long"),
        (
            "`(define n 0)  start = . `(set n (* n 2)) (start \"x\" | `(set n (+ n 1)) start \"y\")",
            &letters,
            "takes too long",
        ),
        ("start = -> (a):x (. -> (::x ::x):x)*", &letters, "this list is too long"),
        ("start = -> a:x (. -> (:x :x):x)* -> :x", &letters, "the output is too large"),
        ("start = -> a:x (. -> (:x :x):x)* `\"\\$x\"", &letters, "this makes too much text"),
        ("start = -> a:x (. -> (:x :x):x)* `(error x)", &letters, "((((((((a a) (a a))"),
        ("start = -> a:x (. -> \"\\$x\\$x\":x)*", &letters, "this makes too much text"),
        ("start = . &start start | `\"line\"", &letters, "this makes too much text"),
        ("start = -> a:x -> a:y (. -> (:x :x):x -> (:y :y):y)* `(= x y)", &letters, "takes too long"),
        (
            "`(define (f n l) (if (< n 14) (f (+ n 1) (append l l)) (g l)))
             `(define (g l) (g (reverse l)))  start = `(f 0 '(a))",
            &letters,
            "takes too much memory",
        ),
    ];
    for (grammar, input, title) in runaways {
        let errors = Case { limits: Some(small_limits()), ..Case::new(&[grammar], input) }.printed().unwrap_err();
        assert!(errors.contains(title) && errors.contains("input:1:") && errors.len() < 2000, "{grammar}\n{errors}");
    }
}

#[test]
fn few_objects_can_be_too_much_to_print() {
    let case = Case::new(&["start = .+ $$ :x -> (:x :x :x :x :x :x)"], &"a".repeat(10_000));
    assert!(Case { limits: Some(small_limits()), ..case }.printed().unwrap_err().contains("too much text"));
}

#[test]
fn deep_input_passes_through_every_stage() {
    let input = nested("(", "a", ")", 100_000);
    let copy = "start = '( start* ):copy &`(= copy (reverse copy)) -> :copy | .";
    assert_eq!(Case::new(&[LISTS, copy], &input).printed().unwrap(), format!("{input}\n"));
    let errors = Case::new(&[LISTS], &format!("({input})")).image().unwrap_err();
    assert!(errors.contains("this is nested too deeply"), "{errors}");
}

#[test]
fn a_grammar_may_nest_up_to_the_limit() {
    let shapes = [
        ("", "(\"x\" . | ", ".", ")"),
        ("", "'(\"x\" . | ", ".", ") | ."),
        ("", "&", ".", " .?"),
        ("", "", ".", ":x"),
        ("", "(", ".", "):x"),
        (". -> ", "(", "a", ")"),
        (". `", "(list ", "1", ")"),
        (". `", "(let ((a 1)) ", "a", ")"),
    ];
    for (start, open, middle, close) in shapes {
        let run =
            |depth| Case::new(&[&format!("start = {start}{}", nested(open, middle, close, depth))], "a").printed();
        assert_eq!(run(250).err(), None, "{open}{middle}{close}");
        assert!(run(100_000).unwrap_err().contains("this is nested too deeply"), "{open}{middle}{close}");
    }
}

#[test]
fn a_long_quotation_is_read_in_one_pass() {
    let letters = "a".repeat(1_000_000);
    let printed = Case::new(&[&format!("start = .:x `\"{letters}\\#x\"")], "a").printed();
    assert!(printed == Ok(format!("{letters}97\n")));
}

#[test]
fn a_long_chain_of_rules_can_start_with_each_other() {
    let chain: String = (0..20_000).map(|number| format!("r{number} = r{}\n", number + 1)).collect();
    assert_eq!(Case::new(&[&format!("start = r0\n{chain}r20000 = . $$")], "a").printed().unwrap(), "a\n");
    let errors = Case::new(&[&format!("start = r0\n{chain}r20000 = r0")], "a").printed().unwrap_err();
    assert!(errors.contains("left-recursive") && errors.len() < 2000, "{errors}");
}

/// Each would take quadratic or exponential time on a plain implementation.
#[test]
fn steps_and_memory_are_linear() {
    const SIZE: usize = 3000;
    let (letters, parentheses) = ("a".repeat(SIZE), nested("(", "", ")y", SIZE));
    let sum = format!("fun main() {{ print {}; }}", nested("(1 + ", "1", ") - 1", SIZE));
    let traps: [(&[&str], &str); 10] = [
        (&[r#"start = "(" start ")x" | "(" start ")y" |"#], &parentheses),
        (&[r#"start = "(" `"x" start ")x" | "(" `"y" start ")y" |"#], &parentheses),
        (&[r#"`(define n 0)  start = "(" start ")x" | "(" start ")y" `(set n (+ n 1)) |"#], &parentheses),
        (
            &[r#"`(define l ())  start = open start ")x" | "(" `(set l ()) "z" | open start ")y" |
                 open = "(" `(set l (cons '(a b) l))"#],
            &parentheses,
        ),
        (
            &[r#"`(define l ())  start = open start ")x" | open start ")y" |  open = "(" `(set l (append l '(a b)))"#],
            &parentheses,
        ),
        (&[r#"start = rest "x" | .  rest = . rest |"#], &letters),
        (&["start = start:front .:last -> (::front :last :last) | -> ()", "start = '( .* )"], &letters),
        (
            &["`(define l '(a))  start = .:x `(set l (append (cdr l) (list x x))) `(list (car l) (list-length l))"],
            &letters,
        ),
        (
            &["`(define (copy l) (if l (cons (car l) (copy (cdr l))) ()))
               start = all:l `(copy l)  all = all:l . -> (::l a b) |"],
            &letters,
        ),
        (MINI, &sum),
    ];
    let mut limits = Limits::for_input(0);
    (limits.steps, limits.memory) = (1500 * SIZE as u64, 5000 * SIZE as u64);
    for (grammars, input) in traps {
        assert_eq!(
            Case { limits: Some(limits), ..Case::new(grammars, input) }.printed().err(),
            None,
            "{}",
            grammars[0]
        );
    }
}
