//! The debugger of the playground, and above all its interpreter that runs ahead.

use ssm_bytecode::assemble_text;

use crate::debugger::{Command, Debugger, Move, Place, Region, State, View};

/// Takes 1,200,002 steps, which is enough for the interpreter to start running ahead.
const LONG_WAIT: &str = "ldc 300000|wait: ldc 1|sub|lds 0|brt wait|ajs -1";

/// The program has `|` between its lines.
fn running(program: &str) -> Debugger {
    let mut debugger = Debugger::new(assemble_text(&program.replace('|', "\n")).unwrap(), true).unwrap();
    debugger.obey(Command::Move { how: Move::Run, backwards: false, by_line: false });
    debugger
}

fn work_until(debugger: &mut Debugger, is_wanted: impl Fn(&View) -> bool) -> View {
    loop {
        let view = debugger.view();
        if is_wanted(&view) {
            return view;
        }
        assert!(debugger.is_running(), "it has paused instead: {}", view.message);
        debugger.work();
    }
}

fn finish(debugger: &mut Debugger) -> View {
    while debugger.is_running() {
        debugger.work();
    }
    debugger.view()
}

fn answer(debugger: &mut Debugger, line: &str) {
    debugger.obey(Command::Input { text: Some(line.to_owned()) });
}

#[test]
fn the_run_ahead_foretells_how_and_when_the_run_ends() {
    for (ending, state) in [("halt", State::Halted), ("trap 100|halt", State::Failed), ("ldc 0|lda -1", State::Failed)]
    {
        let mut debugger = running(&format!("{LONG_WAIT}|ldc 7|trap 0|{ending}"));
        let foretold = work_until(&mut debugger, |view| view.ahead.as_ref().is_some_and(|ahead| ahead.state == state));
        assert!(foretold.step < foretold.furthest);
        assert_eq!((foretold.output.text.as_deref(), foretold.output.printed), (Some("7"), 1));

        let end = finish(&mut debugger);
        assert_eq!((end.state, end.step, end.message), (state, foretold.furthest, foretold.message));
    }
}

#[test]
fn input_that_the_run_ahead_asks_for_is_asked_for_once() {
    let mut debugger = running(&format!("trap 10|{LONG_WAIT}|trap 10|add|trap 0|halt"));
    finish(&mut debugger);
    answer(&mut debugger, "40");
    assert!(work_until(&mut debugger, |view| view.wanted.is_some()).ahead.is_some());
    answer(&mut debugger, "two");
    let refusal = work_until(&mut debugger, |view| view.wanted.is_some());
    assert_eq!((refusal.message.as_str(), refusal.ahead.is_some()), ("\"two\" is not an integer", true));
    answer(&mut debugger, "2");

    let end = finish(&mut debugger);
    assert_eq!((end.state, end.output.text.as_deref()), (State::Halted, Some("«40»\n«2»\n42")));
    assert_eq!(end.output.printed, "«40»\n«2»\n42".chars().count());
}

#[test]
fn nothing_runs_ahead_of_a_breakpoint() {
    let mut debugger = running(&format!("{LONG_WAIT}|ldc 7|trap 0"));
    debugger.obey(Command::SetBreakpoints { places: vec![Place::Line { file: "<text>".into(), line: 8 }] });
    let view = finish(&mut debugger);
    assert_eq!((view.next.text.as_deref(), view.output.text.as_deref()), (Some("trap 0"), Some("")));
    assert_eq!(view.furthest, view.step);
}

#[test]
fn a_run_passes_warnings_and_pauses_at_an_error() {
    let mut debugger = running("link 1|ldl 1|trap 0|bsr f|halt|f: link 0|ret");
    assert_eq!(finish(&mut debugger).state, State::Found);
    let codes: Vec<_> = debugger.problems().iter().map(|problem| problem.code).collect();
    assert_eq!(codes, [Some("unset-local"), Some("missing-unlink")]);
}

#[test]
fn a_window_leaves_out_words_that_are_not_in_use() {
    let view = finish(&mut running("; ssm:machine large|ldc 5|sth|ldc 60000000|sta 0|halt"));
    let words: Vec<_> = view.heap.words.iter().map(|word| (word.address, word.points_into)).collect();
    assert_eq!(words, [(1 << 24, None), ((1 << 24) + 1, None), (60_000_000, Some(Region::Heap))]);
}

#[test]
fn any_value_of_a_register_can_be_shown() {
    for register in ["PC", "SP", "MP", "HP"] {
        for value in [i32::MIN, -1, 0, 1999, 2000, 4999, 5000, i32::MAX] {
            let mut debugger = running(&format!("ldc {value}|str {register}|halt"));
            debugger.obey(Command::GoTo { step: 2 });
            debugger.obey(Command::Show { region: Region::Heap, address: value as u32 });
            let view = finish(&mut debugger);
            for window in [view.stack, view.heap] {
                assert!(window.words.iter().any(|word| word.address == window.focus), "{register} = {value}");
                assert!(window.words.is_sorted_by(|a, b| a.address < b.address && b.address < 5000));
            }
        }
    }
}

#[test]
fn advice_names_the_controls_of_the_page() {
    let mut debugger = Debugger::new(assemble_text("again: ldc 1\nbra again").unwrap(), false).unwrap();
    debugger.obey(Command::Move { how: Move::Run, backwards: false, by_line: false });
    finish(&mut debugger);
    let hint = debugger.problems().pop().unwrap().hint.unwrap();
    assert!(hint.starts_with("memory is full") && hint.contains("Check") && !hint.contains("--"), "{hint}");
}
