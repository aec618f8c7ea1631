//! Writes the `; ssm:` comments that a program's description of its source has come from.

use std::collections::{BTreeMap, BTreeSet};

use ssm_source::printable;

use crate::asm::variables::TYPE_NAMES;
use crate::{Address, AssemblyInfo, DebugInfo, Home, Variable};

/// The comments that stand before each address. There are none for a program that had none.
pub(super) fn source_comments(debug: &DebugInfo) -> BTreeMap<Address, Vec<String>> {
    let mut comments = BTreeMap::<Address, Vec<String>>::new();
    let Some(assembly) = &debug.assembly else { return comments };
    let mut write = |address, text: String| comments.entry(address).or_default().push(format!("; ssm:{text}"));
    positions(debug, assembly, &mut write);
    for variable in &debug.variables {
        if let Some(text) = describe(variable, debug) {
            write(variable.code.start, text);
        }
    }
    comments
}

fn positions(debug: &DebugInfo, assembly: &AssemblyInfo, write: &mut impl FnMut(Address, String)) {
    let path = |file: u32| assembly.paths.get(file.checked_sub(1)? as usize).filter(|path| !path.is_empty());
    let ends_of_locals: BTreeSet<Address> = debug.variables.iter().map(|variable| variable.code.end).collect();
    let mut file = None;
    let mut function = "";
    let mut is_in_line = false;
    let starts: BTreeSet<Address> = debug.lines.iter().map(|&(start, _)| start).collect();
    for &address in starts.union(&ends_of_locals) {
        let Some(position) = debug.positions_at(address).next() else { continue };
        let has_line = !debug.is_assembly(position);
        if has_line && file != path(position.file) {
            file = path(position.file);
            write(address, format!("file {}", word(file.map_or("", String::as_str))));
        }
        if position.function != function || ends_of_locals.contains(&address) {
            function = &position.function;
            write(address, format!("function {}", word(function)));
        } else if is_in_line && !has_line {
            // Naming the file again ends the line.
            write(address, format!("file {}", word(file.map_or("", String::as_str))));
        }
        if has_line {
            write(address, format!("line {}", position.line));
        }
        is_in_line = has_line;
    }
}

/// None for a variable that is never in scope, or that no comment can describe.
fn describe(variable: &Variable, debug: &DebugInfo) -> Option<String> {
    let name = word(&variable.name);
    let ty = TYPE_NAMES.get(variable.ty.0 as usize)?;
    match (variable.home, debug.base_register(variable)) {
        _ if variable.code.is_empty() => None,
        (Home::Frame(offset), _) => Some(format!("local {name} {offset} {ty}")),
        (Home::Memory(offset), Some(register)) => Some(format!("global {name} {register} {offset} {ty}")),
        (Home::Memory(address), None) => Some(format!("global {name} {address} 0 {ty}")),
        (Home::Constant(_), _) => None,
    }
}

/// In quotes, if it would not be read as one word otherwise.
fn word(text: &str) -> String {
    let text = printable(text);
    let is_plain = !text.is_empty() && !text.contains(char::is_whitespace) && !text.starts_with(';') && text != "//";
    if is_plain { text.into_owned() } else { format!("\"{text}\"") }
}
