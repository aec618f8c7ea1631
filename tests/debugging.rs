//! The debugger on programs from `splc`, and the screens that the manual shows.

#[allow(dead_code)]
#[path = "../tools/debugger/tests/user/mod.rs"]
mod user;

use ssm_bytecode::{Image, Machine, assemble};
use ssm_compiler::{Language, NoIncludes, Options};
use ssm_debugger::Setup;
use ssm_source::Sources;
use user::User;

const SUM: &str = "var total = 0;
sum(xs) {
    var acc = 0;
    while (!isEmpty(xs)) {
        var next = xs.hd;
        acc = acc + next;
        xs = xs.tl;
    }
    total = total + acc;
    return acc;
}
main() {
    var list = [1, 2, 3];
    var pair = (\"hi\", ('c', True));
    println(sum(list));
    println(pair);
}";

/// As read back from its `.ssmb`.
fn compile(name: &str, text: &str, change: impl FnOnce(&mut Options)) -> Image {
    let (mut sources, mut options) = (Sources::default(), Options::default());
    (options.language, options.optimise) = (Language::from_name(name.rsplit('.').next().unwrap()).unwrap(), false);
    change(&mut options);
    let file = sources.add(name, text);
    let assembly = ssm_compiler::compile(&mut sources, file, &mut NoIncludes, &options);
    let assembly = assembly.unwrap_or_else(|errors| panic!("{}", errors[0].render(&sources, false)));
    Image::from_bytes(&assembly.image(Some(&sources)).to_bytes()).unwrap()
}

fn debug_image(name: &str, image: Image, start_in_main: bool) -> User {
    let mut setup = Setup::new(name, image);
    (setup.check, setup.start_in_main) = (true, start_in_main);
    User::with(setup)
}

fn debug(name: &str, text: &str) -> User {
    debug_image(name, compile(name, text, |_| {}), true)
}

#[test]
fn a_language_of_grammars_is_stepped_by_its_own_lines() {
    let mut sources = Sources::default();
    let grammar = sources.add("add.peg", r#"start = [0-9]+ $#10 :n `"ldc \#n" | "+" `"add" `"trap 0"  _ = [ \n]*"#);
    let file = sources.add("sum.txt", "20\n\n22\n+\n");
    let stages = [ssm_peg::Grammar::read(&sources, grammar).unwrap()];
    let Ok(ssm_peg::Output::Text(text)) = ssm_peg::transform(&sources, &stages, file, Default::default()) else {
        panic!("the grammar writes text");
    };
    let image = text.assemble(Machine::Large, &mut sources).image.unwrap();
    debug_image("sum.txt", image, true).sees("sum.txt:1").types("ll").sees("sum.txt:4").types("L").sees("3  22");
}

#[test]
fn lines_are_stepped_over_and_into_calls_and_back() {
    for machine in [Machine::Large, Machine::Radboud] {
        let mut user = debug_image("sum.spl", compile("sum.spl", SUM, |it| it.layout = machine.layout()), true);
        user.sees("▶ 13").sees("list = not set").types("ll").sees("list = [1,2,3]").sees("(\"hi\",('c',True))");
        user.types("l").sees("▶ 16").types("Li").sees("▶  3").sees("xs = [1,2,3]").types("lll").sees("next = 1");
        assert!(!user.types("Bline 9\nc").sees("acc = 6").sees("xs = []").screen().contains("next ="));
        user.types(":delete\nol").sees("▶ 16").sees("total = 6");
        user.types("Bsum\nC").sees("▶  3").sees("xs = [1,2,3]").types("I").sees("▶ 15");
    }
}

#[test]
fn the_first_line_step_stops_in_main_at_any_level() {
    for optimise in [false, true] {
        let image = compile("sum.spl", SUM, |options| options.optimise = optimise);
        assert_eq!(image.debug.variables.is_empty(), optimise);
        debug_image("sum.ssmb", image, false).sees("step 0 ").types("l").sees("paused").sees(" in main");
    }
    let mut user = debug_image("sum.ssmb", compile("sum.spl", SUM, |_| {}), false);
    user.types("i").sees("▶  1").types("l").sees("▶ 13");
}

#[test]
fn variables_are_watched_tested_and_set_by_name() {
    let mut user = debug("sum.spl", SUM);
    user.types("Wacc\nccc").sees("`acc` was written: it is now 3").types("C").sees("writes `acc`").sees("acc = 1");
    user.types(":delete acc\nWtotal\nc").sees("it is now 6").types(":delete\nPxs\n").sees("▶  7").sees("xs = [3]");
    user.types("⇤Bline 6 if next == 2\nc").sees("acc = 1").types(":set acc = 100\nc").sees("\n105 ");
    user.types("Wacx\n").sees("did you mean `acc`?").types(":print total\n").sees("total = 105");
}

#[test]
fn the_library_shows_the_line_that_called_it() {
    let mut user = debug("sum.spl", SUM);
    user.types("c").clicks("hi,(c", 0).types("p").sees("Called from sum.spl:16 in main").sees("list = [1,2,3]");
}

#[test]
fn objects_pointers_and_captured_variables_show_their_values() {
    let program = "Node {\nInt n = 7;\nNode* next;\n}\nmain() {\nvar a = Node();\nvar p = new Node();\na.next = p;
        var count = 1;\nvar bump = \\() { count = count + a.n; };\nbump();\nprintln(count);\n}";
    let mut user = debug("objects.spl", program);
    user.types("Bline 12\nc\tz").sees("count = 8").sees("bump = <function>").sees(" → Node{n=7, next=null}");
    user.sees("a = Node{n=7, next=@").types("z:delete\nPcount\n").sees("at main_lambda+").sees("count = 1");
}

#[test]
fn a_circular_or_long_value_is_cut_off() {
    let mut user = debug("circle.spl", "main() {\nvar xs = [1];\nxs.tl = xs;\nprint(0);\n}");
    user.types("ll:print xs\n").sees("xs = [1,1,1,").sees("…");
}

#[test]
fn the_other_languages_have_variables_too() {
    let simpl =
        "let n = 5 in\nlet f = fn p =>\nif snd p then hd (fst p) + n else 0 in\nf (1 :: 2 :: nil, true)\nend end";
    debug("f.simpl", simpl).types("Bline 3\nc").sees("p = ([1,2],true)");
    let lisp = "(define data '(a (1 -2) . 3))\n(def f (x n)\n(cons n x))\n(f (car data) 4)";
    let mut user = debug("f.lisp", lisp);
    user.types("Bline 3 if n == 4\nc").sees("x = a").sees("data = (a (1 -2) . 3)").types(":set n -5\n").sees("n = -5");
    debug("f.bipl", "{\nx = 3;\ny = x * x;\nz = 0;\n}").types("Bline 4\nc").sees("y = 9").sees("z = not set");
}

/// Of some screens the manual shows only the upper rows.
fn assert_manual_shows(mut user: User, screens: &[(&str, usize)]) {
    for &(keys, rows) in screens {
        let screen: String = user.types(keys).screen().split_inclusive('\n').take(rows).collect();
        assert!(
            include_str!("../docs/debugger.md").contains(&screen),
            "after `{keys}`, the manual should show\n{screen}"
        );
    }
}

#[test]
fn the_manual_shows_real_screens() {
    let (name, mut sources) = ("examples/stack_bug.ssm", Sources::default());
    let file = sources.add(name, include_str!("../examples/stack_bug.ssm"));
    assert_manual_shows(debug_image(name, assemble(&sources, file).image.unwrap(), false), &[("c", 24), ("F", 11)]);
    assert_manual_shows(debug("sum.spl", SUM), &[("llillll", 9)]);
}
