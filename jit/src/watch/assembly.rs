//! A region's machine code, disassembled, with the guest's labels in comments.

use std::fmt::Write;

use super::names::Names;
use crate::emit::Origin;
use crate::ir::Region;
use crate::native::Compiled;

/// Without a disassembler for this processor, code is shown in pieces of this size.
const WORD_BYTES: usize = 4;

pub(super) fn listing(compiled: &Compiled<'_>, region: &Region, names: &Names) -> String {
    let locations = compiled.context.compiled_code().map_or(&[][..], |code| code.buffer.get_srclocs_sorted());
    // Cranelift puts constants after the last instruction.
    let (code, constants) = compiled.code.split_at(locations.last().map_or(0, |last| last.end as usize));
    let mut locations = locations.iter().peekable();
    let mut text = String::new();
    let mut last_origin = None;
    let mut offset = 0;
    while offset < code.len() {
        while let Some(location) = locations.next_if(|location| location.start as usize <= offset) {
            if let Some(origin) = Origin::from_location(location.loc)
                && last_origin.replace(origin) != Some(origin)
            {
                let _ = writeln!(text, "; {}", names.origin(origin, region));
            }
        }
        let rest = &code[offset..];
        let (instruction, length) =
            decode(rest, offset).unwrap_or_else(|| (raw(&rest[..rest.len().min(WORD_BYTES)]), WORD_BYTES));
        let _ = writeln!(text, "{offset:>6x}  {instruction}");
        offset += length;
    }
    if !constants.is_empty() {
        let _ = writeln!(text, "; constants\n{:>6x}  {}", code.len(), raw(constants));
    }
    text
}

fn raw(bytes: &[u8]) -> String {
    let bytes: Vec<String> = bytes.iter().map(|byte| format!("{byte:#04x}")).collect();
    format!(".byte {}", bytes.join(", "))
}

/// The first instruction of `code`, which lies at `offset` in its function, and its length.
#[cfg(target_arch = "x86_64")]
fn decode(code: &[u8], offset: usize) -> Option<(String, usize)> {
    use yaxpeax_arch::{AddressBase, LengthedInstruction};
    let instruction = yaxpeax_x86::amd64::InstDecoder::default().decode_slice(code).ok()?;
    let length = 0u64.wrapping_offset(instruction.len()) as usize;
    Some((with_absolute_target(instruction.to_string(), offset + length), length))
}

#[cfg(target_arch = "aarch64")]
fn decode(code: &[u8], offset: usize) -> Option<(String, usize)> {
    use yaxpeax_arch::{Decoder, U8Reader};
    let instruction = yaxpeax_arm::armv8::a64::InstDecoder::default().decode(&mut U8Reader::new(code)).ok()?;
    Some((with_absolute_target(instruction.to_string(), offset), size_of::<u32>()))
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
fn decode(_: &[u8], _: usize) -> Option<(String, usize)> {
    None
}

/// The disassemblers write the target of a jump as `$+0x1c`, counted from `here`. An offset is easier to find.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn with_absolute_target(instruction: String, here: usize) -> String {
    let rewritten = instruction.split_once('$').and_then(|(start, distance)| {
        let distance = isize::from_str_radix(&distance.replace("0x", ""), 16).ok()?;
        Some(format!("{start}{:x}", here.checked_add_signed(distance)?))
    });
    rewritten.unwrap_or(instruction)
}
