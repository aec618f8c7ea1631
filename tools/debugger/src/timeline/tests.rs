//! Properties of going backwards, on generated programs.

use fastrand::Rng;
use ssm_bytecode::{Address, Machine, Register, Word, assemble_text};
use ssm_vm::observe::calls::Call;
use ssm_vm::{BufferHost, Engine, Files, Options, Snapshot, Vm};

use super::{Edit, Limits, Obstacle, Origin, Timeline};
use crate::motion::{Direction, Motion, Pause, Stride};
use crate::stops::{Breakpoint, Stops};
use crate::watch::Watch;

const INPUT: &str = "1\n22\n333\n4\n5\n6\n7\n8\n9\n10\n11\n12\n";

/// Everything that can be seen of a timeline.
#[derive(Debug, PartialEq)]
struct State {
    step: u64,
    machine: Snapshot,
    previous_registers: [Word; 8],
    last_loaded_address: Address,
    words: Vec<(Word, Origin)>,
    calls: Vec<Call>,
    output: String,
}

fn state(timeline: &Timeline) -> State {
    State {
        step: timeline.step(),
        machine: timeline.vm().snapshot(),
        previous_registers: timeline.previous_registers(),
        last_loaded_address: timeline.last_loaded_address(),
        words: (0..).zip(timeline.vm().memory()).map(|(address, &word)| (word, timeline.origin(address))).collect(),
        calls: timeline.calls().to_vec(),
        output: timeline.output().text.to_owned(),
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
    Limits { segment_steps: rng.u64(1..60), bytes: 1 << rng.u32(6..20) }
}

/// A timeline with a history of any size, which a session does not offer.
struct Traveller {
    timeline: Timeline,
    stops: Stops,
}

impl Traveller {
    fn new(timeline: Timeline) -> Traveller {
        Traveller { timeline, stops: Stops::default() }
    }

    fn finish(&mut self, mut motion: Motion) -> Pause {
        std::iter::repeat_with(|| motion.work(&mut self.timeline, &self.stops)).flatten().next().unwrap()
    }

    fn go_back(&mut self, stride: Stride) -> Pause {
        let motion = Motion::stride(&mut self.timeline, stride, Direction::Backwards);
        self.finish(motion)
    }
}

fn seek(traveller: &mut Traveller, step: u64) -> u64 {
    let motion = Motion::to_step(&mut traveller.timeline, step, Pause::Arrived);
    traveller.finish(motion);
    traveller.timeline.step()
}

#[test]
fn forwards_n_and_back_k_equals_forwards_n_minus_k() {
    let (mut long_runs, mut faults) = (0, 0);
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let (text, limits) = (program(&mut rng), limits(&mut rng));
        let mut traveller = Traveller::new(timeline(&text, limits));
        for _ in 0..4 {
            let n = seek(&mut traveller, rng.u64(0..1500));
            long_runs += usize::from(n > 300);
            faults += usize::from(matches!(traveller.timeline.obstacle(), Some(Obstacle::Fault(_) | Obstacle::Failed)));
            let k = if rng.bool() { rng.u64(0..=n) } else { n.min(rng.u64(0..5)) };
            if k < 5 {
                for _ in 0..k {
                    traveller.go_back(Stride::Instruction);
                }
            } else {
                seek(&mut traveller, n - k);
            }
            assert!(traveller.timeline.history.measure() <= limits.bytes, "seed {seed}");

            let mut direct = timeline(&text, Limits::default());
            (0..n - k).for_each(|_| direct.advance());
            assert!(state(&traveller.timeline) == state(&direct), "seed {seed}: {n} forwards, {k} back\n{text}");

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
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let text = program(&mut rng).replace("trap 20", "nop");
        let [mut wandering, mut direct] = [limits(&mut rng), Limits::default()].map(|limits| {
            let mut timeline = timeline(&text, limits);
            timeline.check(Vec::new());
            Traveller::new(timeline)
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
        assert!(wandering.timeline.all_findings().eq(direct.timeline.all_findings()), "seed {seed}");
        findings += direct.timeline.checking.as_ref().unwrap().findings().len();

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
        let mut traveller = Traveller::new(timeline(&program(&mut rng), limits(&mut rng)));
        // For each step: its address, the depth of calls, and the words that it writes.
        let mut steps: Vec<(Address, usize, Vec<Address>)> = Vec::new();
        while steps.len() < 600 && traveller.timeline.obstacle().is_none() {
            let (address, depth) = (traveller.timeline.vm().pc(), traveller.timeline.depth());
            traveller.timeline.advance();
            steps.push((address, depth, traveller.timeline.writes().iter().map(|&(address, _)| address).collect()));
        }
        steps.truncate(traveller.timeline.step() as usize);
        let breakpoint = steps[rng.usize(..steps.len())].0;
        let watched = traveller.timeline.vm().code_size() + rng.u32(15..40);
        traveller.stops.add(Breakpoint::new(&breakpoint.to_string(), None, &traveller.timeline).unwrap());
        traveller.stops.watch(Watch::Word(watched));
        for _ in 0..6 {
            let (now, depth) = (traveller.timeline.step() as usize, traveller.timeline.depth());
            let (stride, below) =
                [(Stride::Unlimited, 0), (Stride::Over, depth + 1), (Stride::Out, depth)][rng.usize(..3)];
            let has_reason =
                |step: &(_, _, Vec<_>)| step.0 == breakpoint || step.1 < below || step.2.contains(&watched);
            let expected = steps[..now].iter().rposition(has_reason);
            assert_eq!(traveller.go_back(stride) == Pause::Start, expected.is_none(), "seed {seed}");
            assert_eq!(traveller.timeline.step() as usize, expected.unwrap_or(0), "seed {seed}");
            stops_before_the_start += usize::from(expected.is_some());
        }
    }
    assert!(stops_before_the_start > 500, "{stops_before_the_start}");
}

#[test]
fn a_long_run_on_the_large_machine_stays_within_its_budget_and_can_be_undone() {
    let limits = Limits { bytes: 1 << 20, ..Limits::default() };
    let mut traveller = Traveller::new(timeline("; ssm:machine large\nagain: ldr HP\nsth\najs -1\nbra again", limits));
    seek(&mut traveller, 1_000_000);
    assert!((1 << 19..=limits.bytes).contains(&traveller.timeline.history.measure()));
    seek(&mut traveller, 40);
    let (vm, heap) = (traveller.timeline.vm(), Machine::Large.layout().heap_start());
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
    timeline.history = super::History::new(Limits { segment_steps: 9, bytes: usize::MAX });
    let mut traveller = Traveller::new(timeline);
    seek(&mut traveller, 20);
    let early = traveller.timeline.output().text.to_owned();
    assert_eq!(seek(&mut traveller, 450), 450);
    assert!(!traveller.timeline.host.remembers(traveller.timeline.history.start_before(20).unwrap().progress));
    seek(&mut traveller, 20);
    assert!(traveller.timeline.output().text == early && early.len() > 60_000);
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

#[test]
fn a_huge_line_that_is_of_no_use_costs_no_output() {
    let image = assemble_text("ldc 7\ntrap 0\ntrap 10").unwrap();
    let mut timeline =
        Timeline::new(image, Options::default(), "x".repeat(9 << 20), Files::forbidden(), Limits::default()).unwrap();
    (0..3).for_each(|_| timeline.advance());
    assert!(timeline.obstacle().is_some_and(|obstacle| obstacle.wanted().is_some()));
    assert_eq!(timeline.output().text, "7");
}
