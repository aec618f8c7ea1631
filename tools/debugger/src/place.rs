//! Reads the places that people type: `12`, `0x1f`, `main+4`, `MP-2`, `line 7`, `list.spl:7`.

use std::collections::BTreeSet;
use std::path::Path;

use ssm_bytecode::{Address, AssemblyInfo, DebugInfo, FALSE, Image, Position, Register, TRUE, Word};
use ssm_source::closest;
use ssm_vm::Vm;

use crate::prologue::end_of_prologue;
use crate::text::positions;
use crate::timeline::Timeline;

/// Why a text names no place in the program, or asks for something that cannot be done there.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PlaceError {
    /// Nothing was named.
    #[error("name a place, such as `12`, `main+4`, `MP-2` or `line 7`")]
    Missing,
    /// The name is unknown; the second text is a near miss.
    #[error("`{0}` is not a number, a register or a label{hint}",
        hint = .1.as_ref().map(|near| format!("; did you mean `{near}`?")).unwrap_or_default())]
    UnknownName(String, Option<String>),
    /// The address does not exist.
    #[error("address {0} is outside memory")]
    OutsideMemory(i64),
    /// The program was stripped.
    #[error("this program has no source lines")]
    NoSource,
    /// No source file has this name.
    #[error("the program has no source file `{0}`")]
    UnknownFile(String),
    /// Neither this line nor a later one has code.
    #[error("there is no code on or after line {0}")]
    NoCode(u32),
    /// The variable has no word of its own, or not yet.
    #[error("`{0}` has no word that could be changed")]
    NotEditable(String),
    /// A condition lacks its sign.
    #[error("a condition is a comparison, such as `RR == 3` or `[MP-2] < 0`")]
    NoComparison,
    /// An edit lacks its value.
    #[error("say what to change and to what, such as `set RR = 3` or `set MP-2 = 'a'`")]
    NoValue,
    /// The value of an edit is no word.
    #[error("{0} does not fit in a word")]
    TooLarge(i64),
    /// The word is no opcode.
    #[error("no instruction starts at {0}")]
    NoInstruction(Address),
    /// An edit has too few or too many operands.
    #[error("the form of that instruction is `{0}`")]
    OperandCount(&'static str),
    /// An edit would change a run that has had effects.
    #[error("later steps have used files, which cannot be undone; restart with r and edit on the way")]
    FilesUsedLater,
}

/// Where a breakpoint on `text` stops. A function with variables is entered up to its first statement, where a
/// condition can use them.
pub(crate) fn breakpoint_addresses(text: &str, timeline: &Timeline) -> Result<BTreeSet<Address>, PlaceError> {
    let debug = &timeline.image().debug;
    let addresses = code_addresses(text.trim(), timeline)?;
    if !timeline.has_variables() || is_exact(text.trim(), debug) {
        return Ok(addresses);
    }
    let past_prologue = |entry| debug.label_at(entry).and_then(|_| end_of_prologue(entry, timeline));
    Ok(addresses.into_iter().map(|address| past_prologue(address).unwrap_or(address)).collect())
}

/// A number means exactly that address. So does whatever names an instruction of somebody's own assembly text.
fn is_exact(text: &str, debug: &DebugInfo) -> bool {
    if debug.assembly.is_none() {
        return text.parse::<Address>().is_ok();
    }
    match file_and_line(text) {
        Some((name, _)) => find_file(name, debug) == Ok(AssemblyInfo::FILE),
        None => debug.positions.iter().all(|position| position.function != text),
    }
}

/// A line or function has several addresses if the compiler copied its code.
fn code_addresses(text: &str, timeline: &Timeline) -> Result<BTreeSet<Address>, PlaceError> {
    let debug = &timeline.image().debug;
    let error = match address(text, debug, timeline.vm()) {
        Ok(address) => return Ok(BTreeSet::from([address])),
        Err(error) => error,
    };
    if let Some((name, line)) = file_and_line(text) {
        return match find_file(name, debug)? {
            AssemblyInfo::FILE if debug.assembly.is_some() => assembly_line_address(line, timeline.image()),
            file => line_addresses(file, line, debug),
        };
    }
    let function = entries(debug, |position| !text.is_empty() && position.function == text);
    if function.is_empty() { Err(error) } else { Ok(function) }
}

/// Splits `list.spl:7`. For `line 7` the name is empty.
fn file_and_line(text: &str) -> Option<(&str, u32)> {
    let (file, line) = match text.strip_prefix("line ") {
        Some(line) => ("", line),
        None => text.rsplit_once(':')?,
    };
    Some((file, line.trim().parse().ok()?))
}

/// A number, register or label, with an optional distance.
pub(crate) fn address(text: &str, debug: &DebugInfo, vm: &Vm) -> Result<Address, PlaceError> {
    let value = sum(text, debug, vm)?;
    Address::try_from(value).ok().filter(|&address| vm.word(address).is_some()).ok_or(PlaceError::OutsideMemory(value))
}

/// The same, or a character in quotes, or a Boolean.
pub(crate) fn word(text: &str, debug: &DebugInfo, vm: &Vm) -> Result<Word, PlaceError> {
    match text.trim().chars().collect::<Vec<_>>()[..] {
        ['\'', character, '\''] => Ok(character as Word),
        ['\'', '\\', 'n', '\''] => Ok('\n' as Word),
        _ if text.trim().eq_ignore_ascii_case("true") => Ok(TRUE),
        _ if text.trim().eq_ignore_ascii_case("false") => Ok(FALSE),
        _ => match sum(text, debug, vm)? {
            value if (Word::MIN.into()..=u32::MAX.into()).contains(&value) => Ok(value as Word),
            value => Err(PlaceError::TooLarge(value)),
        },
    }
}

/// A register's name in any case, with or without a `$` before it.
pub(crate) fn register(text: &str) -> Option<Register> {
    Register::from_name(&text.strip_prefix('$').unwrap_or(text).to_uppercase())
}

fn sum(text: &str, debug: &DebugInfo, vm: &Vm) -> Result<i64, PlaceError> {
    let text = text.trim();
    if text.is_empty() {
        return Err(PlaceError::Missing);
    }
    // A label may hold `-` itself, so the whole text is tried first.
    value(text, debug, vm).or_else(|error| {
        let (base, distance) = text.split_at(text.rfind(['+', '-']).filter(|&at| at > 0).ok_or(error.clone())?);
        let distance = number(&distance.replace(['+', ' '], "")).ok_or(error)?;
        Ok(value(base.trim(), debug, vm)?.saturating_add(distance))
    })
}

fn value(name: &str, debug: &DebugInfo, vm: &Vm) -> Result<i64, PlaceError> {
    let label = || debug.labels.iter().find(|label| label.name == name).map(|label| label.address.into());
    let in_register = || register(name).map(|register| vm.register(register).into());
    number(name).or_else(label).or_else(in_register).ok_or_else(|| {
        let near = closest(
            name,
            debug.labels.iter().map(|it| it.name.as_str()).chain(debug.variables.iter().map(|it| it.name.as_str())),
        );
        PlaceError::UnknownName(name.to_owned(), near.map(str::to_owned))
    })
}

fn number(text: &str) -> Option<i64> {
    text.strip_prefix("0x").map_or_else(|| text.parse().ok(), |digits| i64::from_str_radix(digits, 16).ok())
}

/// The index of the file `name`. An empty name means the first source file.
fn find_file(name: &str, debug: &DebugInfo) -> Result<u32, PlaceError> {
    if debug.files.is_empty() {
        return Err(PlaceError::NoSource);
    }
    if name.is_empty() && debug.has_line_comments() {
        let first_source_line = debug.positions.iter().find(|position| !debug.is_assembly(position));
        return first_source_line.map(|position| position.file).ok_or(PlaceError::NoSource);
    }
    let find = |fits: &dyn Fn(&str) -> bool| debug.files.iter().position(|file| fits(&file.name));
    let file = find(&|known| known == name).or_else(|| find(&|known| Path::new(known).ends_with(name)));
    Ok(file.ok_or_else(|| PlaceError::UnknownFile(name.to_owned()))? as u32)
}

/// The first instruction from `line` of the assembly text on.
fn assembly_line_address(line: u32, image: &Image) -> Result<BTreeSet<Address>, PlaceError> {
    let first = image.instruction_starts().find(|&address| image.debug.assembly_line(address) >= Some(line));
    Ok(BTreeSet::from([first.ok_or(PlaceError::NoCode(line))?]))
}

/// The first line of `file` from `line` on that has code.
fn line_addresses(file: u32, line: u32, debug: &DebugInfo) -> Result<BTreeSet<Address>, PlaceError> {
    let with_code = debug.lines.iter().flat_map(|&(start, _)| positions(debug, start));
    let found = with_code.filter(|at| at.file == file && at.line >= line).map(|at| at.line).min();
    let found = found.ok_or(PlaceError::NoCode(line))?;
    Ok(entries(debug, |at| (at.file, at.line) == (file, found)))
}

/// The first address of each stretch of code that comes from a wanted position, also by inlining.
fn entries(debug: &DebugInfo, is_wanted: impl Fn(&Position) -> bool) -> BTreeSet<Address> {
    let mut entries = BTreeSet::new();
    let mut was_inside = false;
    for &(start, _) in &debug.lines {
        let is_inside = positions(debug, start).any(&is_wanted);
        if is_inside && !was_inside {
            entries.insert(start);
        }
        was_inside = is_inside;
    }
    entries
}
