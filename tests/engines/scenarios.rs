//! Behaviour that small generated programs do not reach.

use std::panic::{self, AssertUnwindSafe};
use std::thread;

use ssm_bytecode::{Layout, Machine, Register, Word, assemble_text};
use ssm_jit::{Jit, Threshold};
use ssm_vm::{BufferHost, Engine, Host, HostStop, Input, Interpreter, Interrupt, Options, Stop, Vm};

use crate::case::Case;
use crate::compare::{Work, compare};
use crate::listings;

const ROOMY: Layout = Machine::Large.layout();

fn words(lines: &str) -> Vec<Word> {
    assemble_text(&lines.replace('|', "\n")).unwrap().words()
}

fn load(lines: &str) -> Vm {
    Vm::from_words(&words(lines), ROOMY, Options::default()).unwrap()
}

fn case(lines: &str, threshold: Threshold) -> Case {
    Case {
        code: words(lines),
        layout: Layout::default(),
        keep_going: false,
        pass_unknown_opcodes: false,
        pieces: vec![200_000],
        threshold,
        latency: None,
        skipped: Vec::new(),
    }
}

fn benchmark(name: &str) -> String {
    let path = format!("{}/benches/programs/{name}.ssm", env!("CARGO_MANIFEST_DIR"));
    // A bar in a comment is no line end.
    std::fs::read_to_string(path).unwrap().replace('|', "")
}

/// Compares the engines on a case that was made from `lines`.
fn agree(case: &Case, lines: &str) -> Work {
    compare(case).unwrap_or_else(|difference| panic!("{difference}\n{lines}")).counted
}

#[test]
fn recursion_millions_deep_needs_little_native_stack() {
    const COUNT_DOWN: &str = "ldc 4000000|bsr f|halt|f: link 0|ldc 0|str RR|ldl -2|brf done|ldl -2|ldc 1|sub|bsr f|ldr RR|ldc 1|add|str RR|done: unlink|ret";
    let run = || {
        let mut jit = Jit::new(load(COUNT_DOWN), Threshold::Fixed(50));
        assert_eq!(jit.run(&mut BufferHost::default(), Some(u64::MAX)), Stop::Halted);
        assert_eq!(jit.vm().register(Register::RR), 4_000_000);
        assert!(jit.statistics().native_steps > 35_000_000);
    };
    thread::Builder::new().stack_size(1 << 20).spawn(run).unwrap().join().unwrap();
}

#[test]
fn calls_stay_native_on_a_small_stack() {
    let run = || {
        let mut jit = Jit::new(load(&benchmark("nfibs")), Threshold::Fixed(200));
        assert_eq!(jit.run(&mut BufferHost::with_input("25"), None), Stop::Halted);
        assert!(jit.statistics().exits < 2000, "{:?}", jit.statistics());
    };
    thread::Builder::new().stack_size(128 << 10).spawn(run).unwrap().join().unwrap();
}

/// The patch comes in each of the turns around the one in which the region is discovered, and those after it.
#[test]
fn a_region_is_not_installed_if_its_ground_has_changed_meanwhile() {
    let changes = ["ldc 9|ldc f|sta 1", "ldc 1001|str R5"];
    for (change, turn) in changes.into_iter().flat_map(|change| (1..40).map(move |turn| (change, turn))) {
        let program = format!(
            "ldc 7|ldc 1000|sta 0|ldc 1000|str R5|link 0|ldc 0|again: ldl 1|ldc {turn}|ne|brt same|{change}|\
             same: bsr f|ldl 1|ldc 1|add|lds 0|stl 1|ldc 300|lt|brt again|halt|\
             f: ldc 5|ldr R5|lda 0|add|ldr R7|add|str R7|ret"
        );
        let work = agree(&Case { latency: Some(12), ..case(&program, Threshold::Fixed(2)) }, &program);
        assert!(work.native_steps > 0, "{program}");
    }
}

/// The recursion keeps to its own frame, but sometimes returns to code that reads those of its callers.
#[test]
fn callers_store_their_slots_before_a_wrong_return_is_followed() {
    let too_long_to_inline = "nop|".repeat(330);
    let program = format!(
        "again: ldr R6|ldc 1|add|lds 0|str R6|ldc 15|and|bsr f|ajs -1|bra again|\
         f: link 0|{too_long_to_inline}ldl -2|brf done|ldl -2|ldr R6|mul|ldl -2|ldc 1|sub|bsr f|bra back|\
         ldl -3|ldr R7|add|str R7|\
         back: ajs -2|ldl -1|ldl -2|ldc 1|eq|ldc 2|and|add|stl -1|done: unlink|ret"
    );
    let work = agree(&case(&program, Threshold::Fixed(1)), &program);
    assert!(work.native_steps > work.steps / 2);
}

/// The word is no slot of the loop's own frame, but the frames of the recursion come to lie on it.
#[test]
fn a_word_above_the_stack_is_loaded_again_after_a_recursion() {
    let program = "link 0|ldla 70|str R5|\
        again: ldr R5|lda 0|ldr R7|ldc 2|mul|add|str R7|ldc 20|ldr R7|bsr f|ajs -2|ldr R6|brf again|\
        f: link 0|ldl -3|brf done|ldl -3|ldc 1|sub|ldl -2|ldaa 1|bsr f|ajs -2|done: unlink|ret";
    for distance in 70..74 {
        let program = program.replace("ldla 70", &format!("ldla {distance}"));
        let work = agree(&case(&program, Threshold::Fixed(100)), &program);
        assert!(work.native_steps > work.steps / 2);
    }
}

/// Native code hands the last steps before a limit to the interpreter, so each limit leaves it somewhere else: on the
/// way down, at the bottom or on the way back. A small stack does the same with a fault.
#[test]
fn a_recursion_can_be_stopped_anywhere() {
    const ONCE: &str = "ldl -2|ldc 1|sub|bsr f|ajs -1|ldr RR|add";
    for (depth, calls) in [(40, ONCE.to_owned()), (7, format!("{ONCE}|{ONCE}"))] {
        let program = format!(
            "again: ldc {depth}|bsr f|ajs -1|ldr RR|bra again|\
             f: link 0|ldl -2|brt deeper|ldc 1|str RR|unlink|ret|deeper: ldl -2|{calls}|str RR|unlink|ret"
        );
        let mut definition = load(&program);
        let mut jit = Jit::new(load(&program), Threshold::Fixed(1));
        for limit in 3000..3700 {
            for engine in [&mut definition as &mut dyn Engine, &mut jit] {
                assert_eq!(engine.run(&mut BufferHost::default(), Some(limit)), Stop::OutOfSteps);
            }
            assert_eq!(jit.vm().registers(), definition.registers(), "{program}");
            assert_eq!(jit.vm().memory()[..2000], definition.memory()[..2000], "{program}");
        }
        assert!(jit.statistics().native_steps > jit.statistics().interpreted_steps, "{:?}", jit.statistics());

        for heap_start in 400..410 {
            let layout = ROOMY.resized(Some(1000), Some(heap_start)).unwrap();
            assert!(agree(&Case { layout, ..case(&program, Threshold::Fixed(1)) }, &program).native_steps > 0);
        }
    }
}

#[test]
fn an_exit_with_too_many_values_to_save_is_never_installed() {
    let pushes: String = (0..270).map(|index| format!("ldr HP|ldma {} 16|", 16 * index)).collect();
    let program = format!(
        "again: {pushes}ldr R7|brt again|ldr R6|ldr HP|sta 0|ldr R6|lda 0|ajs -4321|ldr R6|ldc 1|add|str R6|bra again"
    );
    let layout = Machine::Large.layout().resized(Some(20_000), Some(10_000)).unwrap();
    let work = agree(&Case { layout, pieces: vec![10_000], ..case(&program, Threshold::Fixed(3)) }, &program);
    assert_eq!(work.native_steps, 0);
}

/// Each register in turn runs over both ends of memory, and over the ends of the 32-bit range.
#[test]
fn the_edges_of_memory_hold() {
    struct Use {
        register: &'static str,
        body: &'static str,
    }
    struct Sweep {
        start: Word,
        stride: Word,
    }
    let uses = [
        Use { register: "MP", body: "ldl 1|stl -1" },
        Use { register: "SP", body: "lds -1|sts 2" },
        Use { register: "SP", body: "ldms 3 40|stms -50 40" },
        Use { register: "HP", body: "ldc 1|sth|ajs -1" },
        Use { register: "HP", body: "ldms 0 3|stmh 3|ajs -1" },
        Use { register: "HP", body: "ldms -45 40|stmh 40|ajs -1" },
        Use { register: "HP", body: "stmh 0|ajs -1" },
        Use { register: "R7", body: "ldr R7|lda 2|ldr R7|sta -2" },
        Use { register: "R7", body: "ldr R7|ldma 0 4|ldr R7|stma 1 4" },
        Use { register: "R7", body: "ldr R7|ldma 0 40|ldr R7|stma 1 40" },
    ];
    let sweeps = [
        Sweep { start: 4900, stride: 1 },
        Sweep { start: 200, stride: -1 },
        Sweep { start: -100, stride: 1 },
        Sweep { start: Word::MAX - 100, stride: 1 },
        Sweep { start: Word::MIN + 100, stride: -1 },
    ];
    for Use { register, body } in uses {
        for Sweep { start, stride } in &sweeps {
            let turn = format!("ldrr RR SP|ldrr {register} R6|{body}|ldrr SP RR|ldr R6|ldc {stride}|add|str R6");
            let program =
                format!("ldc {start}|str R6|again: {turn}|ldr R5|ldc 1|add|str R5|ldr R5|ldc 300|lt|brt again");
            for machine in [Machine::Radboud, Machine::Large] {
                let keep_going = machine == Machine::Radboud;
                let layout = machine.layout().resized(Some(5000), Some(2000)).unwrap();
                agree(&Case { layout, keep_going, ..case(&program, Threshold::Fixed(3)) }, &program);
            }
        }
    }
}

#[test]
fn a_patched_operand_does_not_cause_endless_recompiling() {
    const PATCHER: &str = "again: ldr R7|ldc here|sta 1|here: ldc 0|ldc 1|add|str R7|bra again";
    let Work { steps, native_steps } = agree(&case(PATCHER, Threshold::Fixed(1)), PATCHER);
    assert!(native_steps > steps * 9 / 10);
    let mut jit = Jit::new(load(PATCHER), Threshold::Fixed(1));
    assert_eq!(jit.run(&mut BufferHost::default(), Some(1_000_000)), Stop::OutOfSteps);
    assert!(jit.statistics().regions < 10 && jit.statistics().exits < 100, "{:?}", jit.statistics());
}

#[test]
fn a_linear_recursion_is_a_loop_unless_its_way_back_is_unpredictable() {
    const DESCEND: &str = "ldl -2|ldc 2|div|bsr f|ajs -1";
    const IS_ODD: &str = "ldl -2|ldc 1|and";
    let bodies = [
        (format!("{DESCEND}|unlink|ret"), true),
        (format!("{DESCEND}|{IS_ODD}|brf even|ldr RR|neg|str RR|even: unlink|ret"), true),
        (format!("{DESCEND}|{IS_ODD}|brf even|ldr RR|neg|str RR|unlink|ret|even: unlink|ret"), false),
        (format!("ldl -2|ldc 63|and|brf rare|{DESCEND}|unlink|ret|rare: {DESCEND}|unlink|ret"), true),
        (format!("{IS_ODD}|brf even|{DESCEND}|unlink|ret|even: {DESCEND}|unlink|ret"), false),
    ];
    for (body, is_loop) in bodies {
        let program = format!(
            "again: ldr R7|ldc 75|mul|ldaa 74|ldc 65537|mod|lds 0|str R7|bsr f|ajs -1|bra again|\
             base: ldc 1|str RR|unlink|ret|f: link 0|ldl -2|brf base|{body}"
        );
        let case = case(&program, Threshold::Fixed(300));
        let listings = listings(&case);
        assert_eq!(listings.contains("shift the frame"), is_loop, "{body}");
        assert!(is_loop || listings.contains("call procedure"), "{body}");
        agree(&case, &program);
    }
}

/// Each quotient is just below, at or just above a whole number, where a rounding error would show.
#[test]
fn divisions_in_floating_point_are_exact() {
    const EXTREMES: [Word; 2] = [Word::MAX, Word::MIN];
    // Only the second of the two is done in floating point.
    const ORDERS: [[&str; 2]; 2] = [["div", "mod"], ["mod", "div"]];
    for divisor in [1, 3, 46_341, (1 << 24) + 1, 1 << 30, Word::MAX, -2, -46_341, Word::MIN] {
        for (extreme, [first, second]) in EXTREMES.into_iter().flat_map(|word| ORDERS.map(|order| (word, order))) {
            let start = (extreme / divisor * divisor).wrapping_sub(100);
            let turn = format!("ldl 1|ldl 2|{first}|ldl 1|ldl 2|{second}|xor|ldl 3|add|stl 3");
            let program = format!(
                "link 4|ldc {divisor}|stl 2|outer: ldc {start}|stl 1|ldc 200|stl 4|\
                 inner: {turn}|ldl 1|ldc 1|add|stl 1|ldl 4|ldc 1|sub|lds 0|stl 4|brt inner|bra outer"
            );
            let case = case(&program, Threshold::Fixed(50));
            assert!(listings(&case).contains("floating point"), "{program}");
            agree(&case, &program);
        }
    }
}

/// Each of these needs a special way through the JIT, and would otherwise keep leaving native code.
#[test]
fn awkward_loops_stay_native() {
    let bodies = [
        // The lowest number, divided by -1 and by others.
        "ldc -2147483648|ldl 1|ldc 3|and|ldc 2|mul|ldc 3|sub|div|stl 2",
        // Blocks that are too long for registers.
        "ldml 1 40|stml 2 40",
        // A rare call.
        "ldl 1|ldc 63|and|brt common|ldl 1|trap 0|common: ldl 2|ldl 1|add|stl 2",
        // An inner loop that is left from its head, and sets what the outer one only passes on.
        "ldc 5|stl 3|bra test|inner: ldl 2|ldl 1|add|stl 2|ldl 3|ldc 1|sub|stl 3|test: ldl 3|brt inner",
        // Two pointers that sometimes are the same.
        "ldr HP|lda 0|ldl 1|ldr HP|ldl 1|ldc 1|and|add|sta 0|ldr HP|lda 0|add|ldl 2|add|stl 2",
        // A register that looks like the address of the globals, and from some time on is written without changing.
        "ldr R7|lda 0|stl 2|ldl 1|ldc 1000|lt|brt early|ldc 0|str R7|early: nop",
        // A pointer that is the same in every turn of a loop, and is only followed when it is not null.
        "ldr HP|ldl 1|ldc 1|and|mul|stl 3|ldc 4|stl 4|inner: ldl 3|ldl 4|mul|brf null|ldl 3|lda -1|stl 2|null: ldl 4|ldc 1|sub|lds 0|stl 4|brt inner",
        // A table of jumps.
        "ldl 1|ldc 3|and|ldc 2|mul|ldc t|add|str PC|t: bra a|bra b|bra c|ldl 1|stl 2|a: nop|b: nop|c: nop",
    ];
    for body in bodies {
        let program = format!("link 50|again: {body}|ldl 1|ldc 1|add|stl 1|bra again");
        let Work { steps, native_steps } = agree(&case(&program, Threshold::Fixed(100)), &program);
        assert!(native_steps > steps * 9 / 10, "{native_steps} of {steps} steps were native in {body}");
    }
}

#[test]
fn the_benchmarks_hardly_leave_native_code() {
    for (name, input) in [
        ("nfibs", "40"),
        ("queens", "12"),
        ("matmul", "200"),
        ("quicksort", "100000"),
        ("lists", "100000"),
        ("fold", "500"),
        ("idioms/fold-applying", "500"),
        ("idioms/collatz-dispatching", "1"),
        ("idioms/queens-leaky", "12"),
        ("idioms/nfibs-heapframes", "40"),
    ] {
        let mut jit = Jit::new(load(&benchmark(name)), Threshold::Fixed(200));
        assert_eq!(jit.run(&mut BufferHost::with_input(input), Some(20_000_000)), Stop::OutOfSteps, "{name}");
        assert!(jit.statistics().native_steps > 19_500_000, "{name}: {:?}", jit.statistics());
    }
}

/// Calls its function when the program prints.
struct Hook<F>(F);

impl<F: FnMut()> Host for Hook<F> {
    fn print(&mut self, _: &str) -> Result<(), HostStop> {
        self.0();
        Ok(())
    }

    fn read_line(&mut self, _: Input) -> Result<Option<String>, HostStop> {
        Ok(None)
    }
}

#[test]
fn an_endless_loop_can_be_interrupted_on_every_engine() {
    const SPIN: &str = "again: ldr R7|ldc 1|add|lds 0|str R7|ldc 100000|ne|brt again|ldc 0|trap 0|bra again";
    let engines: [Box<dyn Engine>; 3] = [
        Box::new(load(SPIN)),
        Box::new(Interpreter::new(load(SPIN))),
        Box::new(Jit::new(load(SPIN), Threshold::Fixed(1))),
    ];
    for mut engine in engines {
        let interrupt: Interrupt = engine.vm().interrupt();
        assert_eq!(engine.run(&mut Hook(|| interrupt.request()), None), Stop::Interrupted);
        assert_eq!(engine.run(&mut BufferHost::default(), Some(10)), Stop::OutOfSteps);
    }
}

#[test]
fn a_panic_in_the_host_gets_past_native_code() {
    let mut jit = Jit::new(load("again: ldc 1|trap 0|bra again"), Threshold::Fixed(1));
    let mut prints = 0;
    let mut host = Hook(|| {
        prints += 1;
        assert!(prints < 100, "enough");
    });
    assert!(panic::catch_unwind(AssertUnwindSafe(|| jit.run(&mut host, None))).is_err());
    assert_eq!(jit.statistics().regions, 1);
}

/// The word after the arithmetic is `nop` for 300 turns, and is then overwritten once or in every turn.
#[test]
fn an_unknown_opcode_is_passed_after_hot_arithmetic_only() {
    for (before, passes) in
        [("ldc 2|add", true), ("neg", true), ("ldc 2|lt", true), ("ldc 1", false), ("bra hole", false)]
    {
        for (comparison, word) in [("eq", 3), ("ge", 0)] {
            let lines = format!(
                "again: ldr R5|ldc 300|{comparison}|brf work|ldc {word}|ldc hole|sta 0|\
                 work: ldc 7|ldr R5|{before}|hole: nop|trap 0|ldr MP|str SP|\
                 ldr R5|ldc 1|add|str R5|ldr R5|ldc 600|lt|brt again"
            );
            let case = Case { pass_unknown_opcodes: true, ..case(&lines, Threshold::Fixed(5)) };
            assert!(agree(&case, &lines).native_steps > 1000, "{lines}");
            let mut host = BufferHost::default();
            assert_eq!(case.load().run(&mut host, None) == Stop::Halted, passes, "{lines}");
            assert_eq!(host.events.len(), if passes { 300 } else { 0 }, "{lines}");
        }
    }
}
