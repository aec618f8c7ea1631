//! Runs the cases of `instructions.txt`, which explains their form, on all three engines.

use std::collections::HashSet;

use ssm_bytecode::{Image, Machine, Opcode, Register, Word, assemble_text};
use ssm_jit::{Jit, Threshold};
use ssm_vm::{BufferHost, Engine, Event, Interpreter, Options, Stop, Vm};

use crate::has_jit;

struct Case {
    line: &'static str,
    image: Image,
    options: Options,
    input: String,
    expectations: &'static str,
}

fn cases() -> Vec<Case> {
    let lines = include_str!("instructions.txt").lines();
    lines.filter(|line| !line.is_empty() && !line.starts_with('#')).map(Case::read).collect()
}

#[test]
fn every_case_holds_on_every_engine() {
    let (cases, mut compiled) = (cases(), 0);
    for case in &cases {
        let load = || Vm::new(&case.image, case.options).unwrap();
        let mut jit = Jit::new(load(), Threshold::Fixed(1));
        case.check("step", &mut load());
        case.check("interpreter", &mut Interpreter::new(load()));
        case.check("jit", &mut jit);
        compiled += usize::from(jit.statistics().regions > 0);
    }
    assert!(!has_jit() || 2 * compiled > cases.len(), "only {compiled} of {} cases were compiled", cases.len());
}

#[test]
fn every_instruction_has_a_case() {
    let used: HashSet<_> = cases().into_iter().flat_map(|case| case.image.code).map(|used| used.opcode).collect();
    let unused: Vec<_> = Opcode::ALL.iter().filter(|opcode| !used.contains(opcode)).collect();
    assert!(unused.is_empty(), "{unused:?}");
}

impl Case {
    fn read(line: &'static str) -> Case {
        let (program, expectations) = line.split_once(" => ").expect(line);
        let (settings, code) = program.split_once(" | ").unwrap_or(("", program));
        // The JIT starts at the target of a backward jump.
        let text = format!("bra enter\ncase: {}\nhalt\nenter: bra case", code.replace(", ", "\n"));
        let image = assemble_text(&text).unwrap_or_else(|errors| panic!("{line}\n{errors}"));
        let mut case = Case { line, image, options: Options::default(), input: String::new(), expectations };
        for setting in settings.split_terminator(", ") {
            match setting.strip_prefix("input ") {
                Some(input) => case.input += &format!("{}\n", input.trim_matches('"')),
                None if setting == "keep-going" => case.options.keep_going = true,
                None if setting == "large" => {
                    case.image.layout = Machine::Large.layout().resized(Some(5000), Some(2000)).unwrap();
                }
                None => case.image.layout = setting.parse::<Machine>().expect(line).layout(),
            }
        }
        case
    }

    fn check(&self, name: &str, engine: &mut dyn Engine) {
        let bottom = engine.vm().register(Register::SP);
        let mut host = BufferHost::with_input(&self.input);
        let stop = engine.run(&mut host, Some(100_000));
        let (vm, context) = (engine.vm(), format!("{name}: {}", self.line));
        let sp = vm.register(Register::SP);
        let words = |from: Word, count: Word| vm.memory()[from as usize..][..count as usize].to_vec();

        let (mut end, mut output, mut events) = ("halt", "", "");
        for expectation in self.expectations.split("; ") {
            let (subject, rest) = expectation.split_once(' ').unwrap_or((expectation, ""));
            let values = || rest.split_whitespace().map(|text| self.value(text, bottom)).collect::<Vec<_>>();
            match subject {
                "fault" => end = rest,
                "prints" => output = rest,
                "reports" => events = rest,
                "stack" => assert_eq!(words(bottom + 1, sp - bottom), values(), "{context}"),
                "above" => assert_eq!(words(sp + 1, values().len() as Word), values(), "{context}"),
                "at" => assert_eq!(words(values()[0], values().len() as Word - 1), values()[1..], "{context}"),
                _ => assert_eq!([vm.register(Register::from_name(subject).expect(subject))], *values(), "{context}"),
            }
        }
        let actual_end = match stop {
            Stop::Halted => "halt".to_owned(),
            Stop::Fault(fault) => fault.cause.to_string(),
            other => format!("{other:?}"),
        };
        let actual = (&*actual_end, &*host.output.replace('\n', "\\n"), &*describe(&host.events));
        assert_eq!(actual, (end, output, events), "{context}");
    }

    fn value(&self, text: &str, bottom: Word) -> Word {
        let label = self.image.debug.labels.iter().find(|label| label.name == text);
        match (label, text.strip_prefix('S')) {
            (Some(label), _) => label.address as Word,
            (None, Some("")) => bottom,
            (None, Some(offset)) => bottom + offset.parse::<Word>().expect(self.line),
            (None, None) => text.parse().expect(self.line),
        }
    }
}

fn describe(events: &[(Event, u32)]) -> String {
    let words = events.iter().map(|(event, _)| match event {
        Event::BadAccess(access) => access.to_string(),
        Event::Collision(collision) => collision.to_string(),
        Event::File(error) => error.notice(),
        other => format!("{other:?}"),
    });
    let mut words: Vec<_> = words.collect();
    words.dedup();
    words.join(" / ")
}
