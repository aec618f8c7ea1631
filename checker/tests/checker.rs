//! The checker on programs with a slip, on odd programs without one, and on any instructions at all.
//!
//! In `slips.txt` and `odd.txt` a case starts with `=== title`, and ` | ` stands for a line end. A `*` marks an
//! instruction that a finding has to show.

use ssm_bytecode::{DebugInfo, Image, Instruction, Machine, Opcode, Register, Word, assemble_text};
use ssm_checker::{Checker, Finding, Progress, Rule, StackHeights};
use ssm_vm::observe::Quotes;
use ssm_vm::observe::calls::{self, Call};
use ssm_vm::{BufferHost, Engine, Options, Stop, Vm};

const ENOUGH_STEPS: Option<u64> = Some(100_000);

struct Case<'a> {
    title: &'a str,
    image: Image,
    guilty_lines: Vec<u32>,
}

fn cases(text: &str) -> impl Iterator<Item = Case<'_>> {
    text.split("=== ").skip(1).map(|case| {
        let (title, program) = case.split_once('\n').unwrap();
        let program = program.replace(" | ", "\n");
        let guilty_lines = (1..).zip(program.lines()).filter(|(_, line)| line.contains('*')).map(|(n, _)| n).collect();
        Case { title, image: assemble_text(&program.replace('*', "")).unwrap(), guilty_lines }
    })
}

/// The lines that a finding quotes.
fn lines_of(finding: &Finding, image: &Image) -> Vec<u32> {
    let mut quotes = Quotes::new(&image.debug);
    let diagnostic = finding.diagnostic(&mut quotes);
    let sources = quotes.into_sources();
    diagnostic.labels.iter().map(|label| sources.line(label.span)).collect()
}

/// All findings, also after an error.
fn run(checker: &mut Checker, vm: &mut Vm, host: &mut BufferHost, max_steps: Option<u64>) -> (Vec<Finding>, Stop) {
    let mut findings = Vec::new();
    loop {
        match checker.run(vm, host, max_steps) {
            Progress::Found(finding) => findings.push(*finding),
            Progress::Stopped(stop) => return (findings, stop),
        }
    }
}

fn check(image: &Image, allowed: Option<Rule>) -> (Vec<Finding>, Stop) {
    let mut checker = Checker::new(image);
    if let Some(rule) = allowed {
        checker.allow(rule);
    }
    run(&mut checker, &mut Vm::new(image, Options::default()).unwrap(), &mut BufferHost::default(), ENOUGH_STEPS)
}

fn stripped(image: &Image) -> Image {
    Image { debug: DebugInfo::default(), ..image.clone() }
}

/// The first finding, which must be of `rule` with and without labels, and must go away when that is allowed.
fn first_finding(title: &str, image: &Image, rule: Rule) -> String {
    let (findings, _) = check(image, None);
    let (without_labels, _) = check(&stripped(image), None);
    assert_eq!(findings.first().map(Finding::rule), Some(rule), "{title}");
    assert_eq!(findings[0], without_labels[0], "{title}");
    assert!(check(image, Some(rule)).0.iter().all(|finding| finding.rule() != rule), "{title}");
    format!("=== {title}\n{}\n", findings[0].render(&image.debug, false))
}

#[test]
fn each_rule_is_broken_by_its_example() {
    let example = |&rule: &Rule| first_finding(rule.name(), &assemble_text(rule.example()).unwrap(), rule);
    insta::assert_snapshot!("examples", Rule::ALL.iter().map(example).collect::<String>());
}

#[test]
fn slips_are_named() {
    let slip = |Case { title, image, .. }| {
        first_finding(title, &image, Rule::from_name(title.split_once(':').unwrap().0).unwrap())
    };
    insta::assert_snapshot!("slips", cases(include_str!("slips.txt")).map(slip).collect::<String>());
}

#[test]
fn the_first_finding_shows_the_guilty_line() {
    for Case { title, image, guilty_lines } in cases(include_str!("slips.txt")) {
        let shown = lines_of(check(&image, None).0.first().expect(title), &image);
        assert!(!guilty_lines.is_empty() && guilty_lines.iter().all(|line| shown.contains(line)), "{title}: {shown:?}");
        assert!(shown.len() <= 4, "{title}: {shown:?}");
    }
}

#[test]
fn the_static_heights_are_those_of_the_run() {
    let mut compared = 0;
    // Calls by a jump belong to no function of their own, so the run has no entry to count from.
    let has_real_calls = |case: &Case| !case.title.contains("own making") && !case.title.contains("calls with `bra`");
    for Case { title, image, .. } in cases(include_str!("odd.txt")).filter(has_real_calls) {
        let heights = StackHeights::of(&image);
        let mut vm = Vm::new(&image, Options::default()).unwrap();
        let first_sp = vm.register(Register::SP);
        let mut open: Vec<Call> = Vec::new();
        loop {
            let address = vm.pc();
            let at_entry = open.last().map_or(first_sp, |call| call.slot as Word);
            if let Some(height) = heights.before(address)
                && !title.contains("throw")
            {
                assert_eq!(vm.register(Register::SP) - at_entry, height, "{title}: address {address}");
                compared += 1;
            }
            let opcode = vm.instruction(address).unwrap().opcode;
            if vm.step(&mut BufferHost::default()).is_err() {
                break;
            }
            if let Some(change) = calls::change(&open, opcode, address, &vm) {
                open.truncate(change.kept);
                open.extend(change.opened);
            }
        }
    }
    assert!(compared > 500, "{compared}");
}

#[test]
fn checking_goes_on_after_a_recursion_that_is_too_deep_to_follow() {
    let program = "link 1 | ldc 150000 | bsr down | ajs -1 | ldr RR | trap 0 | ldl 1 | trap 0 | halt | \
                   down: link 1 | ldl -2 | stl 1 | ldc 0 | str RR | ldl 1 | brf done | ldl 1 | ldc 1 | sub | bsr down | \
                   ajs -1 | ldr RR | ldl 1 | xor | str RR | done: unlink | ret";
    let image = assemble_text(&format!("; ssm:machine large\n{}", program.replace(" | ", "\n"))).unwrap();
    let mut vm = Vm::new(&image, Options::default()).unwrap();
    let (findings, stop) = run(&mut Checker::new(&image), &mut vm, &mut BufferHost::default(), None);
    let rules: Vec<_> = findings.iter().map(Finding::rule).collect();
    assert_eq!((rules, stop), (vec![Rule::UnsetLocal], Stop::Halted));
}

#[test]
fn a_throw_ends_the_calls_that_it_abandons() {
    let program = "link 1 | ldc 50 | stl 1 | again: ldrr R7 MP | ldc 30 | bsr f | \
                   catch: ldl 1 | ldc 1 | sub | lds 0 | stl 1 | brt again | ldc 0 | ldh 0 | trap 0 | halt | \
                   f: link 0 | ldl -2 | brf throw | ldl -2 | ldc 1 | sub | bsr f | unlink | ret | \
                   throw: ldrr MP R7 | ldla 1 | str SP | bra catch";
    let image = assemble_text(&program.replace(" | ", "\n")).unwrap();
    let findings = check(&image, None).0;
    let [finding] = &findings[..] else { panic!("{findings:?}") };
    assert!(!finding.render(&image.debug, false).contains("called from"), "{finding:?}");
}

#[test]
fn odd_programs_that_work_give_no_finding() {
    for Case { title, image, .. } in cases(include_str!("odd.txt")) {
        for image in [&image, &stripped(&image)] {
            let (findings, stop) = check(image, None);
            let texts: String = findings.iter().map(|finding| finding.render(&image.debug, false)).collect();
            assert!(findings.is_empty() && stop == Stop::Halted, "{title}: {stop:?}\n{texts}");
        }
    }
}

#[test]
fn a_stripped_program_gets_addresses() {
    let image = stripped(&assemble_text(Rule::MissingUnlink.example()).unwrap());
    insta::assert_snapshot!("stripped", check(&image, None).0[0].render(&image.debug, false));
}

#[test]
fn a_warning_comes_once_for_each_place_and_not_without_end() {
    let in_a_loop = assemble_text("link 1\nagain: ldl 1\nbrf 0\nldl 1\nbrt 0\nbra again").unwrap();
    let places: Vec<_> = check(&in_a_loop, None).0.iter().map(Finding::address).collect();
    assert_eq!(places, [2, 6]);

    let many = assemble_text(&format!("link 1\n{}ret", "ldl 1\nbrf 0\n".repeat(150))).unwrap();
    let findings = check(&many, None).0;
    assert_eq!(findings.iter().position(Finding::is_error), Some(Checker::MAX_WARNINGS));
}

#[test]
fn the_checker_changes_nothing_in_any_run() {
    let mut runs_at_limit = 0;
    let mut found = 0;
    for seed in 0..3000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let instruction = |_| {
            let opcode = Opcode::ALL[rng.usize(..Opcode::ALL.len())];
            let operands = [(); 2].map(|()| match rng.u8(..24) {
                0 => [Word::MIN, Word::MAX, 299, 300][rng.usize(..4)],
                1..4 => rng.i32(0..300),
                _ => rng.i32(-3..8) + if opcode == Opcode::Trap { 8 * rng.i32(0..3) } else { 0 },
            });
            Instruction::new(opcode, &operands)
        };
        let code = (0..40).map(instruction).filter(|instruction| instruction.opcode != Opcode::Halt).collect();
        let machine = if seed % 2 == 0 { Machine::Radboud } else { Machine::Large };
        let image = Image { layout: machine.layout().resized(Some(300), Some(200)).unwrap(), code, ..Image::default() };
        let mut options = Options::default();
        options.keep_going = seed % 3 != 0;

        let mut plain = Vm::new(&image, options).unwrap();
        let mut checked = Vm::new(&image, options).unwrap();
        let input = "1\n23\nabc\n";
        let mut plain_host = BufferHost::with_input(input);
        let mut host = BufferHost::with_input(input);
        let limit = Some(rng.u64(0..400));
        let (findings, stop) = run(&mut Checker::new(&image), &mut checked, &mut host, limit);
        assert_eq!(plain.run(&mut plain_host, limit), stop, "seed {seed}");
        assert!(plain.snapshot() == checked.snapshot() && plain.memory() == checked.memory(), "seed {seed}");
        assert_eq!(plain_host, host, "seed {seed}");
        assert!(findings.iter().all(|finding| finding.cause_step() < 400), "seed {seed}");
        assert!(findings.iter().all(|finding| finding.render(&image.debug, false).starts_with(&finding.to_string())));
        if stop == Stop::OutOfSteps {
            runs_at_limit += 1;
        }
        found += findings.len();
    }
    assert!(runs_at_limit > 200 && found > 3000, "{runs_at_limit} runs reached their limit, with {found} findings");
}
