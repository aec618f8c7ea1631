//! The debugger's core, without a front end.

use ssm_bytecode::{Address, Image, Register, assemble_text};
use ssm_checker::Rule;
use ssm_debugger::session::Direction::{Backwards, Forwards};
use ssm_debugger::session::{
    Breakpoint, Direction, Obstacle, Pause, PlaceError, Reading, Refusal, Session, Setup, Stride, Watch,
};
use ssm_driver::{Build, BuildOptions, End, EngineChoice, Notation, Runner, Supervisor, TextFiles, language_of};
use ssm_vm::{BufferHost, Options};

/// Prints the squares of 3 and 4, and keeps the last at address 3000. No function has a frame.
const SQUARES: &str = "ldc 3|first: bsr square|back: ajs -1|ldc 4|second: bsr square|after: ajs -1|end: halt|\
                       square: lds -1|lds 0|mul|keep: str RR|ldr RR|ldc 3000|save: sta 0|ldr RR|print: trap 0|leave: ret";

const SUMS: &str = "\
twice(n) {
    var sum = n + n;
    return sum;
}
main() {
    var a = twice(1);
    var b = twice(a);
    print(b);
}";

/// Takes 1,200,002 steps, which is enough for the interpreter to start running ahead.
const LONG_WAIT: &str = "ldc 300000|wait: ldc 1|sub|lds 0|brt wait|ajs -1";

/// A session whose every move is done at once.
struct Tester(Session);

/// The program has `|` between its lines.
fn assemble(program: &str) -> Image {
    assemble_text(&program.replace('|', "\n")).unwrap()
}

impl Tester {
    fn of(program: &str) -> Tester {
        Tester(Session::new(Setup::new("test", assemble(program))).unwrap())
    }

    fn checking(program: &str) -> Tester {
        let mut setup = Setup::new("test", assemble(program));
        setup.check = true;
        Tester(Session::new(setup).unwrap())
    }

    /// It stands at the first line of `main`.
    fn compiled(source: &str) -> Tester {
        let files = TextFiles::from([("test.spl", source)]);
        let mut options = BuildOptions::default();
        options.optimise = false;
        let notation = Notation::Source(language_of("test.spl".as_ref()).unwrap());
        let mut setup = Setup::new("test", Build::new(&files, "test.spl", notation, options).image().result.unwrap());
        setup.start_in_main = true;
        let mut tester = Tester(Session::new(setup).unwrap());
        tester.finish();
        tester
    }

    fn finish(&mut self) -> Pause {
        loop {
            assert!(self.0.is_running(), "no move is under way");
            if let Some(pause) = self.0.work() {
                return pause;
            }
        }
    }

    fn does(&mut self, start: impl FnOnce(&mut Session)) -> Pause {
        start(&mut self.0);
        self.finish()
    }

    fn goes(&mut self, stride: Stride, direction: Direction) -> Pause {
        self.does(|session| session.go(stride, direction).unwrap())
    }

    fn runs(&mut self) -> Pause {
        self.does(Session::run)
    }

    fn goes_to_last_write(&mut self, text: &str) -> Pause {
        let watch = self.watch(text);
        self.does(|session| session.go_to_last_write(watch).unwrap())
    }

    fn breaks_at(&mut self, place: &str, condition: Option<&str>) {
        let breakpoint = Breakpoint::new(place, condition, self.0.timeline()).unwrap();
        self.0.stops_mut().add(breakpoint);
    }

    fn watch(&self, text: &str) -> Watch {
        Watch::parse(text, self.0.timeline()).unwrap()
    }

    fn place(&self) -> String {
        self.0.timeline().name_of(self.0.timeline().current_address())
    }

    fn line(&self) -> u32 {
        self.0.timeline().source_position().unwrap().line
    }

    fn value(&self, text: &str) -> String {
        match self.0.timeline().evaluate(text).unwrap().1 {
            Reading::Word(word) => word.to_string(),
            Reading::Text(text) => text,
        }
    }

    fn output(&self) -> &str {
        self.0.timeline().output().text
    }
}

#[test]
fn backwards_by_instruction_over_a_call_and_out_of_one() {
    let mut tester = Tester::of(SQUARES);
    tester.breaks_at("after", None);
    tester.runs();
    assert_eq!(tester.output(), "916");

    assert_eq!(tester.goes(Stride::Over, Backwards), Pause::Arrived);
    assert_eq!((tester.place().as_str(), tester.output(), tester.value("RR").as_str()), ("second", "9", "9"));
    tester.goes(Stride::Over, Forwards);
    tester.goes(Stride::Instruction, Backwards);
    assert_eq!((tester.place().as_str(), tester.output()), ("leave", "916"));
    tester.goes(Stride::Out, Backwards);
    assert_eq!(tester.place(), "second");
    assert_eq!(tester.0.go(Stride::Out, Backwards), Err(Refusal::NoCall));

    assert_eq!(tester.goes(Stride::Unlimited, Backwards), Pause::Start);
    assert_eq!(tester.goes(Stride::Instruction, Backwards), Pause::Start);
    assert_eq!((tester.0.timeline().step(), tester.0.furthest(), tester.output()), (0, 25, ""));
}

#[test]
fn backwards_by_line_over_calls_and_into_them() {
    let mut tester = Tester::compiled(SUMS);
    assert_eq!(tester.line(), 6);
    tester.goes(Stride::Line, Forwards);
    tester.goes(Stride::Line, Forwards);
    assert_eq!((tester.line(), tester.value("b").as_str()), (8, "4"));
    let last_line = tester.0.timeline().step();

    tester.goes(Stride::Line, Backwards);
    assert_eq!((tester.line(), tester.value("a").as_str(), tester.value("b").as_str()), (7, "2", "not set"));

    tester.does(|session| session.go_to_step(last_line));
    tester.goes(Stride::Into, Backwards);
    assert_eq!((tester.line(), tester.value("sum").as_str()), (3, "4"));
    tester.goes(Stride::Into, Backwards);
    assert_eq!((tester.line(), tester.value("n").as_str(), tester.value("sum").as_str()), (2, "2", "not set"));
}

#[test]
fn a_run_backwards_stops_at_conditions_and_watchpoints() {
    let mut tester = Tester::of(SQUARES);
    tester.runs();
    tester.breaks_at("print", Some("RR == 9 && [3000] < 10"));
    assert_eq!(tester.goes(Stride::Unlimited, Backwards), Pause::Breakpoint);
    assert_eq!((tester.place().as_str(), tester.output()), ("print", ""));

    tester.0.stops_mut().watch(Watch::Word(3000));
    assert_eq!(tester.runs(), Pause::Written(Watch::Word(3000), 9));
    assert_eq!(tester.goes(Stride::Unlimited, Backwards), Pause::AboutToWrite(Watch::Word(3000)));
    assert_eq!((tester.place().as_str(), tester.value("3000").as_str()), ("save", "9"));
}

#[test]
fn going_to_a_step_passes_breakpoints_and_ends_with_the_run() {
    let mut tester = Tester::of(SQUARES);
    tester.breaks_at("square", None);
    tester.0.go_to_step(13);
    assert_eq!(tester.0.destination(), Some(13));
    assert_eq!((tester.finish(), tester.0.destination()), (Pause::Arrived, None));
    assert_eq!((tester.0.timeline().step(), tester.output()), (13, "9"));

    assert_eq!(tester.does(|session| session.go_to_step(u64::MAX)), Pause::Blocked);
    assert_eq!((tester.place().as_str(), tester.0.timeline().obstacle()), ("end", Some(&Obstacle::Halted)));
    assert_eq!(tester.does(Session::go_to_start), Pause::Start);
    assert_eq!(tester.value("3000"), "0");
}

#[test]
fn going_to_the_last_write_of_a_word_a_register_and_a_variable() {
    let mut tester = Tester::of(SQUARES);
    tester.runs();
    for (text, place, old) in [("3000", "save", "9"), ("RR", "keep", "9"), ("3000", "save", "0"), ("RR", "keep", "0")] {
        assert_eq!(tester.goes_to_last_write(text), Pause::AboutToWrite(tester.watch(text)));
        assert_eq!((tester.place().as_str(), tester.value(text).as_str()), (place, old));
    }
    let step = tester.0.timeline().step();
    assert_eq!((tester.goes_to_last_write("RR"), tester.0.timeline().step()), (Pause::NotFound, step));
    assert_eq!(tester.0.go_to_last_write(Watch::Word(3000)), Err(Refusal::NeverWritten(3000)));

    let mut tester = Tester::compiled(SUMS);
    tester.breaks_at("line 8", None);
    tester.runs();
    tester.goes_to_last_write("a");
    assert_eq!((tester.line(), tester.value("a").as_str()), (6, "not set"));
}

#[test]
fn going_to_the_printer_of_an_earlier_or_a_later_character() {
    let mut tester = Tester::of(SQUARES);
    assert_eq!(tester.0.go_to_printer(0), Err(Refusal::NotPrinted));
    tester.runs();
    for (offset, character, before) in [(2, '6', "9"), (0, '9', ""), (1, '1', "9")] {
        assert_eq!(tester.does(|session| session.go_to_printer(offset).unwrap()), Pause::AboutToPrint(character));
        assert_eq!((tester.place().as_str(), tester.output()), ("print", before));
    }
    assert_eq!(tester.0.known_output().text, "916");
    assert_eq!(tester.0.go_to_printer(3), Err(Refusal::NotPrinted));
}

#[test]
fn going_to_the_cause_of_a_finding_or_a_fault_from_any_step() {
    let overwritten_code = "ldc 77|ldc victim|culprit: sta 0|nop|victim: nop";
    for mut tester in
        [Tester::checking("bsr f|halt|f: link 0|ldc 900|culprit: stl -1|unlink|ret"), Tester::of(overwritten_code)]
    {
        tester.runs();
        let incident = tester.0.incidents().0.remove(0);
        for start in [0, incident.step] {
            tester.does(|session| session.go_to_step(start));
            let pause = tester.does(|session| session.go_to_cause(incident.cause_step.unwrap()));
            assert_eq!((pause, tester.place().as_str()), (Pause::AtCause, "culprit"));
        }
    }
}

#[test]
fn the_cause_in_the_example_of_each_rule_is_the_slip() {
    for rule in Rule::ALL {
        let mut tester = Tester::checking(rule.example());
        tester.runs();
        let incident = tester.0.incidents().0.remove(0);
        assert_eq!(incident.diagnostic.code, Some(rule.name()));
        assert_eq!(tester.does(|session| session.go_to_cause(incident.cause_step.unwrap())), Pause::AtCause);

        let timeline = tester.0.timeline();
        let line = timeline.image().debug.positions_at(timeline.vm().pc()).next().unwrap().line;
        let text = rule.example().lines().nth(line as usize - 1).unwrap();
        assert!(text.contains("; slip:"), "{}: {text}", rule.name());
    }
}

#[test]
fn the_cause_is_the_guilty_execution_and_not_the_last() {
    let in_helper = "bsr f|halt|f: link 2|ldc 99|ldla -1|bsr set|ajs -2|ldc 5|ldla 1|bsr set|ajs -2|unlink|ret|\
                     set: link 0|ldl -3|ldl -2|culprit: sta 0|unlink|ret";
    let in_loop = "link 1|ldc 3|stl 1|bsr f|halt|f: link 1|ldc -1|stl 1|\
                   again: ldc 900|ldla 0|ldl 1|add|culprit: sta 0|ldl 1|ldc 3|add|lds 0|stl 1|ldc 8|lt|brt again|unlink|ret";
    for (program, step) in [(in_helper, 8), (in_loop, 11)] {
        let mut tester = Tester::checking(program);
        tester.runs();
        let incidents = tester.0.incidents().0;
        let overwritten = incidents.iter().find(|it| it.diagnostic.code == Some("return-address-overwritten")).unwrap();
        tester.does(|session| session.go_to_cause(overwritten.cause_step.unwrap()));
        assert_eq!((tester.0.timeline().step(), tester.place().as_str()), (step, "culprit"));
    }
}

#[test]
fn a_register_is_written_even_if_its_value_stays() {
    let mut tester = Tester::of("bsr good|bsr bad|halt|good: ldc 1|first: str RR|ret|bad: ldc 1|second: str RR|ret");
    tester.runs();
    for writer in ["second", "first"] {
        tester.goes_to_last_write("RR");
        assert_eq!(tester.place(), writer);
    }
}

#[test]
fn an_edit_replaces_the_future_and_is_found_again() {
    let mut tester = Tester::of(SQUARES);
    tester.runs();
    tester.goes_to_last_write("RR");
    assert!(matches!(tester.does(|session| session.set("SP+0", "25").unwrap()), Pause::Edited(_)));
    let step = tester.0.timeline().step();
    assert_eq!((tester.0.furthest(), tester.0.known_output().text), (step, "9"));
    let top = tester.0.timeline().vm().register(Register::SP) as Address;
    assert_eq!(tester.goes_to_last_write("SP"), Pause::AtEdit(top));

    tester.does(|session| session.set_operands("print", "1").unwrap());
    tester.does(Session::go_to_start);
    tester.runs();
    assert_eq!((tester.output(), tester.0.known_output().text), ("9\u{19}", "9\u{19}"));
    assert_eq!(tester.0.set_operands("print", "1 2"), Err(PlaceError::OperandCount("trap k")));
}

#[test]
fn nothing_runs_ahead_of_an_edit_or_a_watchpoint() {
    let program = format!("nop|{LONG_WAIT}|ldr RR|trap 0|ldc 1|str R5|ldc 2|trap 0");
    let mut edited = Tester::of(&program);
    edited.does(|session| session.set("RR", "7").unwrap());
    edited.runs();
    assert_eq!(edited.0.known_output().text, "72");

    let mut watched = Tester::of(&program);
    watched.0.stops_mut().watch(Watch::Register(Register::R5));
    watched.runs();
    assert_eq!(watched.0.known_output().text, "0");
}

#[test]
fn the_call_stack_needs_no_frames() {
    let mut tester = Tester::of("ldc stale|outer: bsr f|stale: halt|f: nop|inner: bsr g|ret|g: ret");
    tester.breaks_at("g", None);
    tester.runs();
    let timeline = tester.0.timeline();
    let frames: Vec<_> = timeline.call_stack().map(|frame| timeline.name_of(frame.address)).collect();
    assert_eq!(frames, ["g", "inner", "outer"]);
    // The first word on the stack looks like one more return address.
    assert!(!timeline.backtrace().render(&timeline.image().debug).contains("times"));
}

#[test]
fn stops_carry_over_to_another_version_of_the_program() {
    let mut old = Tester::of(SQUARES);
    old.breaks_at("print", Some("RR == 5"));
    old.breaks_at("save", None);
    let mut new = Tester::of("nop|again: ldr RR|ldc 1|add|str RR|print: bra again");
    let lost: Vec<_> = new.0.inherit_stops(&old.0).iter().map(ToString::to_string).collect();
    assert_eq!(lost, ["save"]);
    assert_eq!((new.runs(), new.value("RR").as_str()), (Pause::Breakpoint, "5"));
}

#[test]
fn a_fault_is_explained_as_after_a_plain_run() {
    let programs = [
        "ldc 9000|ret",
        // The jump leads to two words that happen to be instructions.
        "ldc 164|ldc 164|ldsa -1|str PC",
        "ldc 77|ldc victim|sta 0|victim: nop",
        "ldc 9000|ldc jump|sta 1|jump: bra 0",
        "again: ldc 1|bra again",
        "ldc 1|ldc 0|div",
    ];
    for program in programs {
        let image = assemble(program);
        let mut runner = Runner::new(&image, Options::default(), &EngineChoice::Interpreter).unwrap();
        let mut supervisor = Supervisor::new(&image, BufferHost::default());
        let End::Stopped(stop) = supervisor.run(&mut runner, None) else { panic!("{program}") };
        let plain = supervisor.explain(&stop, runner.vm(), None, &|| false).unwrap();

        let mut tester = Tester::of(program);
        tester.runs();
        tester.goes(Stride::Instruction, Backwards);
        assert_eq!(tester.0.explain_fault(), None);
        tester.runs();
        assert_eq!(tester.0.explain_fault().unwrap().render(&image.debug, false), plain.render(&image.debug, false));
    }
}
