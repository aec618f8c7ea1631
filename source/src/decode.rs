//! Turns files, however an editor saved them, into one kind of text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, UTF-16, UTF-32 or Windows-1252, drops a byte-order mark and makes every line end a line feed.
pub fn decode(bytes: &[u8]) -> String {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => utf32(rest, u32::from_be_bytes),
        _ => match Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0)) {
            (encoding, mark) if encoding == UTF_8 => utf8_or_legacy(&bytes[mark..]),
            (encoding, mark) => encoding.decode_without_bom_handling(&bytes[mark..]).0,
        },
    };
    with_line_feeds(text).into_owned()
}

/// Makes every line end a line feed.
pub fn with_line_feeds(text: Cow<'_, str>) -> Cow<'_, str> {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text }
}

/// Whether `bytes` start with the byte-order mark of UTF-16 or UTF-32, in which a line end is no single byte.
pub fn is_marked_wide(bytes: &[u8]) -> bool {
    matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, 0, 0xfe, 0xff, ..])
}

/// One line as UTF-8, or as Windows-1252 if it is not that.
pub fn decode_line(line: &[u8]) -> Cow<'_, str> {
    str::from_utf8(line).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(line).0, Cow::from)
}

/// Programs are mostly ASCII, so UTF-16 without a mark shows as a zero in every other byte.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let sample = &bytes[..bytes.len().min(4096)];
    let mostly_zero =
        |first: usize| 4 * sample.iter().skip(first).step_by(2).filter(|&&b| b == 0).count() > sample.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ => UTF_8,
    }
}

/// Decides line by line, because a file that two editors have worked on may hold both.
fn utf8_or_legacy(bytes: &[u8]) -> Cow<'_, str> {
    let lines = || bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')).map(decode_line).collect();
    str::from_utf8(bytes).map_or_else(|_| Cow::Owned(lines()), Cow::from)
}

fn utf32(bytes: &[u8], order: fn([u8; 4]) -> u32) -> Cow<'_, str> {
    let character = |unit: &[u8]| unit.try_into().ok().map(order).and_then(char::from_u32);
    bytes.chunks(4).map(|unit| character(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

#[cfg(test)]
mod tests {
    use super::decode;

    const TEXT: &str = "été: ldc 1 ; €\nhalt\n";

    #[test]
    fn every_encoding_gives_the_same_text() {
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
        let marked = format!("\u{feff}{TEXT}");
        for bytes in [
            TEXT.as_bytes().to_vec(),
            marked.as_bytes().to_vec(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(TEXT, u16::to_le_bytes),
            utf16(TEXT, u16::to_be_bytes),
            b"\xe9t\xe9: ldc 1 ; \x80\nhalt\n".to_vec(),
            marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            marked.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
            TEXT.replace('\n', "\r\n").into_bytes(),
            TEXT.replace('\n', "\r").into_bytes(),
        ] {
            assert_eq!(decode(&bytes), TEXT, "{bytes:?}");
        }
    }

    #[test]
    fn a_legacy_line_does_not_spoil_the_utf8_lines() {
        assert_eq!(decode(b"bra voil\xc3\xa0\nvoil\xe0: halt"), "bra voilà\nvoilà: halt");
    }
}
