//! Properties of going backwards, on generated programs.

use fastrand::Rng;
use ssm_bytecode::{Address, Machine, Register, Word, assemble_text};
use ssm_vm::observe::calls::Call;
use ssm_vm::{BufferHost, Engine, Files, Options, Snapshot, Vm};

use super::{Edit, Limits, Obstacle, Origin, Timeline};
use crate::session::{Direction, Pause, Session, Stride};
use crate::stops::{Breakpoint, Watch};

const INPUT: &str = "1\n22\n333\n4\n5\n6\n7\n8\n9\n10\n11\n12\n";

/// Everything that can be seen of a timeline.
#[derive(Debug, PartialEq)]
struct State {
    step: u64,
    machine: Snapshot,
    previous_registers: [Word; 8],
    words: Vec<(Word, Origin)>,
    calls: Vec<Call>,
    output: String,
}

fn state(timeline: &Timeline) -> State {
    State {
        step: timeline.step(),
        machine: timeline.vm().snapshot(),
        previous_registers: timeline.previous_registers(),
        words: (0..).zip(timeline.vm().memory()).map(|(address, &word)| (word, timeline.origin(address))).collect(),
        calls: timeline.calls().to_vec(),
        output: timeline.output().to_owned(),
    }
}

/// A loop over functions that call each other, on a machine so small that stack and heap soon collide.
fn program(rng: &mut Rng) -> String {
    let mut text =
        String::from("; ssm:memory 700\n; ssm:heap-start 400\nannote SP 1 2 red first\ntop: bsr f0\nbra top\n");
    for function in 0..4 {
        text += &format!("f{function}: link {}\n", rng.i32(0..4));
        for _ in 0..rng.usize(2..10) {
            let (small, callee) = (rng.i32(1..4), rng.i32(function + 1..=4));
            text += &match rng.u8(0..40) {
                0..=7 => format!("bsr f{callee}\n"),
                8..=10 => format!("ldc f{callee}\njsr\n"),
                11..=14 => format!("ldl {small}\nldc 7\nadd\nstl {small}\n"),
                15..=17 => format!("ldr R5\nldc 1\nadd\nstr R5\nannote MP 1 {small} blue note\n"),
                18..=20 => format!("ldms -{small} {small}\nstmh {small}\n"),
                21..=23 => "ldr R5\ntrap 0\n".to_owned(),
                24..=26 => format!("ajs {small}\nswp\nannote HP -{small} 0 green cell\n"),
                27..=29 => "ldr R5\nldc patched\nsta 1\n".to_owned(),
                30..=33 => format!("ldr HP\nldc 3\nmod\nbrt 2\nbsr f{callee}\n"),
                34 => format!("trap {}\n", rng.i32(10..=12)),
                35 => "trap 100\n".to_owned(),
                36 => "ldr R5\nldc 9\ngt\nbrf 1\nhalt\n".to_owned(),
                37 => format!("ldc 0\nldc 120\ntrap 20\nldc {small}\n"),
                38 => format!("ajs {}\n", 60 * small),
                _ => "ldc 233\ntrap 1\n".to_owned(),
            };
        }
        text += "unlink\nret\n";
    }
    text + "f4:\npatched: ldc 0\nstr RR\nstr PC\n"
}

fn timeline(program: &str, limits: Limits) -> Timeline {
    Timeline::new(assemble_text(program).unwrap(), Options::default(), INPUT.to_owned(), Files::forbidden(), limits)
        .unwrap()
}

/// From no history at all to all of it.
fn limits(rng: &mut Rng) -> Limits {
    Limits { chapter_steps: rng.u64(1..60), bytes: 1 << rng.u32(6..20) }
}

fn finish(session: &mut Session) -> Pause {
    let pause = std::iter::repeat_with(|| session.work()).flatten().next().unwrap();
    session.cancel();
    pause
}

fn seek(session: &mut Session, step: u64) -> u64 {
    session.seek(step, Pause::Arrived);
    finish(session);
    session.timeline.step()
}

#[test]
fn forwards_n_and_back_k_equals_forwards_n_minus_k() {
    let (mut long_runs, mut faults) = (0, 0);
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let (text, limits) = (program(&mut rng), limits(&mut rng));
        let mut session = Session::new(timeline(&text, limits));
        for _ in 0..4 {
            let n = seek(&mut session, rng.u64(0..1500));
            long_runs += usize::from(n > 300);
            faults += usize::from(matches!(session.timeline.obstacle(), Some(Obstacle::Fault(_) | Obstacle::Failed)));
            let k = if rng.bool() { rng.u64(0..=n) } else { n.min(rng.u64(0..5)) };
            if k < 5 {
                for _ in 0..k {
                    session.start(Stride::Instruction, Direction::Backwards);
                    finish(&mut session);
                }
            } else {
                seek(&mut session, n - k);
            }
            assert!(session.timeline.history.measure() <= limits.bytes, "seed {seed}");

            let mut direct = timeline(&text, Limits::default());
            (0..n - k).for_each(|_| direct.advance());
            assert!(state(&session.timeline) == state(&direct), "seed {seed}: {n} forwards, {k} back\n{text}");

            let mut plain = Vm::new(direct.image(), Options::default()).unwrap();
            plain.run(&mut BufferHost::with_input(INPUT), Some(n - k));
            assert!(
                plain.snapshot() == direct.vm().snapshot() && plain.memory() == direct.vm().memory(),
                "seed {seed}"
            );
        }
    }
    assert!(long_runs > 150 && faults > 20, "{long_runs} long runs, {faults} faults");
}

#[test]
fn edits_and_findings_are_the_same_however_a_step_is_reached() {
    let mut findings = 0;
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let text = program(&mut rng).replace("trap 20", "nop");
        let [mut wandering, mut direct] = [limits(&mut rng), Limits::default()].map(|limits| {
            let mut timeline = timeline(&text, limits);
            timeline.check(Vec::new());
            Session::new(timeline)
        });
        let mut step = 0;
        for _ in 0..3 {
            seek(&mut wandering, rng.u64(0..900));
            step = seek(&mut wandering, step + rng.u64(0..200));
            assert_eq!(seek(&mut direct, step), step, "seed {seed}");
            let edits = [Edit::Word(rng.u32(0..700), rng.i32(0..9)), Edit::Register(Register::R5, rng.i32(0..9))];
            step = wandering.timeline.edit(&edits).unwrap();
            assert_eq!(direct.timeline.edit(&edits), Ok(step));
            seek(&mut wandering, step);
            assert!(matches!(edits[0], Edit::Word(at, value) if wandering.timeline.vm().word(at) == Some(value)));
        }
        let end = seek(&mut wandering, 1500);
        seek(&mut direct, 1500);
        assert_eq!(wandering.timeline.all_findings(), direct.timeline.all_findings(), "seed {seed}");
        findings += direct.timeline.all_findings().unwrap().len();

        let middle = rng.u64(0..end);
        direct.timeline.reset();
        assert_eq!(seek(&mut wandering, middle), seek(&mut direct, middle));
        assert!(state(&wandering.timeline) == state(&direct.timeline), "seed {seed}");
    }
    assert!(findings > 100, "{findings}");
}

#[test]
fn running_backwards_stops_at_the_latest_step_that_has_a_reason() {
    let mut stops_before_the_start = 0;
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let mut session = Session::new(timeline(&program(&mut rng), limits(&mut rng)));
        // For each step: its address, the depth of calls, and the words that it writes.
        let mut steps: Vec<(Address, usize, Vec<Address>)> = Vec::new();
        while steps.len() < 600 && session.timeline.obstacle().is_none() {
            let (address, depth) = (session.timeline.vm().pc(), session.timeline.depth());
            session.timeline.advance();
            steps.push((address, depth, session.timeline.writes().iter().map(|&(address, _)| address).collect()));
        }
        steps.truncate(session.timeline.step() as usize);
        let breakpoint = steps[rng.usize(..steps.len())].0;
        let watched = session.timeline.vm().code_size() + rng.u32(15..40);
        session.stops.add(Breakpoint { text: String::new(), addresses: [breakpoint].into(), condition: None });
        session.stops.watches.push(Watch::Word(watched));
        for _ in 0..6 {
            let (now, depth) = (session.timeline.step() as usize, session.timeline.depth());
            let (stride, below) =
                [(Stride::Unlimited, 0), (Stride::Over, depth + 1), (Stride::Out, depth)][rng.usize(..3)];
            let has_reason =
                |step: &(_, _, Vec<_>)| step.0 == breakpoint || step.1 < below || step.2.contains(&watched);
            let expected = steps[..now].iter().rposition(has_reason);
            session.start(stride, Direction::Backwards);
            assert_eq!(finish(&mut session) == Pause::Start, expected.is_none(), "seed {seed}");
            assert_eq!(session.timeline.step() as usize, expected.unwrap_or(0), "seed {seed}");
            stops_before_the_start += usize::from(expected.is_some());
        }
    }
    assert!(stops_before_the_start > 500, "{stops_before_the_start}");
}

#[test]
fn a_long_run_on_the_large_machine_stays_within_its_budget_and_can_be_undone() {
    let limits = Limits { bytes: 1 << 20, ..Limits::default() };
    let mut session = Session::new(timeline("; ssm:machine large\nagain: ldr HP\nsth\najs -1\nbra again", limits));
    seek(&mut session, 1_000_000);
    assert!((1 << 19..=limits.bytes).contains(&session.timeline.history.measure()));
    seek(&mut session, 40);
    let (vm, heap) = (session.timeline.vm(), Machine::Large.layout().heap_start());
    assert_eq!(vm.register(Register::HP) as Address, heap + 10);
    assert_eq!(vm.memory()[heap as usize..][..300_000].iter().filter(|&&word| word != 0).count(), 10);
}

#[test]
fn output_that_was_dropped_is_printed_again() {
    let long_line = format!("{}\n", "é".repeat(50_000));
    let image = assemble_text(
        "; ssm:machine large\nagain: trap 12\ntrap 2\nldr R5\nldc 1\nadd\nldsa 0\ntrap 0\nstr R5\nbra again",
    );
    let mut timeline =
        Timeline::new(image.unwrap(), Options::default(), long_line.repeat(50), Files::forbidden(), Limits::default())
            .unwrap();
    timeline.history = super::History::new(Limits { chapter_steps: 9, bytes: usize::MAX });
    let mut session = Session::new(timeline);
    seek(&mut session, 20);
    let early = session.timeline.output().to_owned();
    assert_eq!(seek(&mut session, 450), 450);
    assert!(!session.timeline.world.remembers(session.timeline.history.start_before(20).unwrap().progress));
    seek(&mut session, 20);
    assert!(session.timeline.output() == early && early.len() > 60_000);
}

#[test]
fn an_instruction_that_faults_half_way_leaves_no_trace() {
    let mut timeline = timeline("; ssm:machine large\nldc 7\najs -1\nlink 20000000", Limits::default());
    (0..2).for_each(|_| timeline.advance());
    let above = timeline.vm().register(Register::SP) as Address + 1;
    timeline.advance();
    assert!(matches!(timeline.obstacle(), Some(Obstacle::Fault(_))));
    assert_eq!((timeline.step(), timeline.vm().word(above), timeline.origin(above).step), (2, Some(7), 1));
}
