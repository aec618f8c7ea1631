//! `ssm explain`: entries of the tables of instructions, registers, traps and the checker's rules.

use ssm::Failure;
use ssm_bytecode::{Opcode, Register, assemble_text, reference};
use ssm_checker::{Checker, Progress, Rule};
use ssm_source::{Diagnostic, closest};
use ssm_vm::{BufferHost, Options, Vm};

const LISTS: [&str; 4] = ["annote", "registers", "traps", "rules"];

/// The entry for `words`, or without any a line for each instruction.
pub(crate) fn text(words: &[String]) -> Result<String, Failure> {
    let topic = words.join(" ");
    let lower = topic.to_lowercase();
    let rule_name = lower.trim_start_matches("error[").trim_start_matches("warning[").trim_end_matches([']', ':']);
    if let Some(opcode) = Opcode::from_mnemonic(&topic) {
        return Ok(reference::instruction(opcode));
    }
    if let Some(register) = Register::from_name(&topic.to_uppercase()) {
        return Ok(reference::register(register));
    }
    if let Some(rule) = Rule::from_name(rule_name) {
        return Ok(lesson(rule));
    }
    if let Some(number) = lower.strip_prefix("trap").and_then(|number| number.trim().parse().ok()) {
        return Ok(reference::trap(number));
    }
    Ok(match lower.as_str() {
        "" => Opcode::ALL.iter().map(|opcode| format!("{:10}  {}\n", opcode.syntax(), opcode.summary())).collect(),
        "annote" => reference::annote(),
        "registers" => Register::ALL.iter().map(|it| format!("{it}  R{}  {}\n", *it as u8, it.purpose())).collect(),
        "traps" => reference::instruction(Opcode::Trap),
        "rules" => Rule::ALL.iter().map(|rule| format!("{:26}  {}\n", rule.name(), rule.summary())).collect(),
        _ => return Err(unknown(&topic).into()),
    })
}

/// The rule's example is really run, so the lesson shows the very finding that a student gets.
fn lesson(rule: Rule) -> String {
    let numbered = (1..).zip(rule.example().lines()).map(|(number, line)| format!("{number:4}  {line}\n"));
    let listing: String = numbered.collect();
    let name = rule.name();
    let finding = first_finding(rule.example()).unwrap_or_default();
    format!(
        "{name}\n  {}.\n\n{listing}\n`ssm run --check` says:\n\n{finding}\n`--allow {name}` silences this rule.\n",
        rule.summary()
    )
}

fn first_finding(program: &str) -> Option<String> {
    let mut image = assemble_text(program).ok()?;
    image.debug.files.first_mut()?.name = "example.ssm".into();
    let mut vm = Vm::new(&image, Options::default()).ok()?;
    match Checker::new(&image).run(&mut vm, &mut BufferHost::default(), None) {
        Progress::Found(finding) => Some(finding.render(&image.debug, false)),
        Progress::Stopped(_) => None,
    }
}

fn unknown(topic: &str) -> Diagnostic {
    let instructions = Opcode::ALL.iter().map(|opcode| opcode.mnemonic());
    let known = instructions.chain(Rule::ALL.iter().map(|rule| rule.name())).chain(LISTS);
    Diagnostic::error(format!("`{topic}` is no instruction, register, trap or rule"))
        .hint("`ssm explain` lists the instructions; add `registers`, `traps` or `rules` for the others")
        .did_you_mean(closest(topic, known))
}
