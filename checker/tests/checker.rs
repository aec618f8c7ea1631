//! The checker on programs with a slip, on odd programs without one, and on any instructions at all.
//!
//! In `slips.txt` and `odd.txt` a case starts with `=== title`, and ` | ` stands for a line end.

use ssm_bytecode::{DebugInfo, Image, Instruction, Machine, Opcode, Word, assemble_text};
use ssm_checker::{Checker, Finding, Progress, Rule};
use ssm_vm::{BufferHost, Engine, Options, Stop, Vm};

const ENOUGH_STEPS: Option<u64> = Some(100_000);

fn cases(text: &str) -> impl Iterator<Item = (&str, Image)> {
    let cases = text.split("=== ").skip(1).map(|case| case.split_once('\n').unwrap());
    cases.map(|(title, program)| (title, assemble_text(&program.replace(" | ", "\n")).unwrap()))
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
    let slip = |(title, image): (&str, Image)| {
        first_finding(title, &image, Rule::from_name(title.split_once(':').unwrap().0).unwrap())
    };
    insta::assert_snapshot!("slips", cases(include_str!("slips.txt")).map(slip).collect::<String>());
}

#[test]
fn odd_programs_that_work_give_no_finding() {
    for (title, image) in cases(include_str!("odd.txt")) {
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
    assert_eq!(places, [4, 8]);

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
        assert!(findings.iter().all(|finding| finding.render(&image.debug, false).starts_with(&finding.to_string())));
        if stop == Stop::OutOfSteps {
            runs_at_limit += 1;
        }
        found += findings.len();
    }
    assert!(runs_at_limit > 200 && found > 3000, "{runs_at_limit} runs reached their limit, with {found} findings");
}
