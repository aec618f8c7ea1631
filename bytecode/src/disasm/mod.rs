//! The disassembler: text that assembles back to the same code and layout.

mod source_comments;

use std::collections::{BTreeMap, HashSet};

use ssm_source::printable;

use self::source_comments::source_comments;
use crate::asm::line::{is_word_character, number};
use crate::{Address, Annotation, Image, Instruction, Register};

/// The image as assembly text, with its labels, annotations and `; ssm:` comments. Branch targets without a label
/// get one.
pub fn disassemble(image: &Image) -> String {
    let mut lines = Vec::new();
    let labels = choose_labels(image);
    let comments = source_comments(&image.debug);
    let marks = |address: Address| {
        let names = labels.get(&address).into_iter().flatten().map(|name| format!("{name}:"));
        let comments = comments.get(&address).into_iter().flatten().cloned();
        image.debug.annotations_at(address).iter().map(annote).chain(comments).chain(names)
    };
    for (address, instruction) in image.instructions() {
        lines.extend(marks(address));
        lines.push(format!("    {:24} ; {address}", spell(instruction, address, &labels)));
    }
    lines.extend(marks(image.size() - 1));
    lines.iter().fold(image.layout.as_comments(), |text, line| text + line + "\n")
}

fn spell(instruction: Instruction, address: Address, labels: &BTreeMap<Address, Vec<String>>) -> String {
    match instruction.branch_target(address).and_then(|target| labels.get(&target)) {
        Some(names) => format!("{} {}", instruction.opcode.mnemonic(), names[0]),
        None => instruction.to_string(),
    }
}

fn annote(Annotation { register, low, high, colour, text, .. }: &Annotation) -> String {
    let text = printable(text).replace('\\', "\\\\").replace('"', "\\\"");
    format!("    annote {register} {low} {high} {} \"{text}\"", colour.name())
}

/// The labels of each address, as they are written. A file may hold any names, so only those that read back are kept.
fn choose_labels(image: &Image) -> BTreeMap<Address, Vec<String>> {
    let starts: HashSet<Address> = image.instruction_starts().collect();
    let mut taken = HashSet::new();
    let mut labels = BTreeMap::<Address, Vec<String>>::new();
    for label in &image.debug.labels {
        let name = &label.name;
        let reads_as_label = number(name).is_none() && Register::from_name(name).is_none();
        let can_be_written = !name.is_empty() && !name.contains(['"', '\\']) && printable(name) == *name;
        if reads_as_label && can_be_written && starts.contains(&label.address) && taken.insert(name.as_str()) {
            let written = if name.chars().all(is_word_character) { name.clone() } else { format!("\"{name}\"") };
            labels.entry(label.address).or_default().push(written);
        }
    }
    let targets = image.instructions().filter_map(|(address, instruction)| instruction.branch_target(address));
    for target in targets.filter(|target| starts.contains(target)) {
        labels.entry(target).or_insert_with(|| {
            let mut name = format!("L{target}");
            while taken.contains(name.as_str()) {
                name.push('_');
            }
            vec![name]
        });
    }
    labels
}
