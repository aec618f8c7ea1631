//! Files as people save them, and files that are damaged.

use std::fs;
use std::process::{Command, Output};

use ssm_bytecode::assemble_text;

use crate::SSM;

const PROGRAM: &str = "; café €\n    bra voilà\n    halt\nvoilà: ldc 42 // x\n    trap 0\n";

fn run(name: &str, bytes: &[u8]) -> Output {
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join(name);
    fs::write(&path, bytes).unwrap();
    Command::new(SSM).env("NO_COLOR", "1").arg("run").arg(path).output().unwrap()
}

#[test]
fn however_a_file_is_saved_it_gives_the_same_result() {
    let windows = format!("\u{feff}{}", PROGRAM.replace('\n', "\r\n"));
    let cases: [(&str, Vec<u8>); 11] = [
        ("clean.ssm", PROGRAM.into()),
        ("mijn café (2).SSM", PROGRAM.into()),
        ("text named.ssmb", PROGRAM.into()),
        ("binary named.ssm", assemble_text(PROGRAM).unwrap().to_bytes()),
        ("notepad.ssm", windows.clone().into()),
        ("powershell.ssm", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("1252.ssm", PROGRAM.chars().map(|c| u8::try_from(c).unwrap_or(0x80)).collect()),
        ("mac.ssm", PROGRAM.replace('\n', "\r").into()),
        ("tabs.ssm", PROGRAM.replace(' ', "\t").into()),
        ("web.ssm", PROGRAM.replace(' ', "\u{a0}").into()),
        ("unfinished.ssm", PROGRAM.trim_end().into()),
    ];
    for (name, bytes) in cases {
        let Output { status, stdout, stderr } = run(name, &bytes);
        assert_eq!((status.code(), &*stdout, &*stderr), (Some(0), &b"42"[..], &b""[..]), "{name}");
    }
}

#[test]
fn every_truncation_and_every_flipped_bit_exits_with_status_1() {
    let mut image = assemble_text("ldc 1\ntrap 0").unwrap();
    image.debug = Default::default();
    let sound = image.to_bytes();
    let truncated = (0..sound.len()).map(|length| sound[..length].to_vec());
    let flip = |bit: usize| (0..sound.len()).map(|at| sound[at] ^ u8::from(at == bit / 8) << (bit % 8)).collect();
    for bytes in truncated.chain((0..8 * sound.len()).map(flip)) {
        let output = run("prog.ssmb", &bytes);
        assert_eq!((output.status.code(), &*output.stdout), (Some(1), &b""[..]), "{bytes:x?}");
        assert!(output.stderr.starts_with(b"error: cannot load"), "{bytes:x?}");
    }
}

#[test]
fn a_file_beyond_the_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(ssm_source::MAX_FILE_BYTES + 1).unwrap();
    let output = Command::new(SSM).env("NO_COLOR", "1").arg("run").arg(file.path()).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(output.stderr.ends_with(b"is larger than the limit of 256 MiB\n"));
}
