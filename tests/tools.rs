//! What a transcript cannot check of `ssm test`: the XML.

use std::fs;
use std::process::Command;

#[test]
fn the_junit_report_is_valid_whatever_names_and_output_hold() {
    let directory = tempfile::tempdir().unwrap();
    let name = if cfg!(unix) { "a<&\"'\u{1b}\n]]>" } else { "a&'" };
    let printed = [0, 1, 27, 13, 38, 60, 93, 93, 62, 0x85, 0xd800, 0xfffe, 0xffff, -1];
    let program: String = printed.iter().map(|code| format!("ldc {code}\ntrap 1\n")).collect();
    for (file, text) in [(name, program.as_str()), ("b", ""), ("c", "\u{ffff}<\u{8}>")] {
        fs::write(directory.path().join(format!("{file}.ssm")), text).unwrap();
        fs::write(directory.path().join(format!("{file}.out")), if file == name { &b"\xff\x02"[..] } else { b"" })
            .unwrap();
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_ssm"));
    let output =
        command.args(["test", ".", "--junit", "-"]).env("NO_COLOR", "1").current_dir(&directory).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(!String::from_utf8(output.stderr).unwrap().contains(|c: char| c.is_control() && c != '\n'));

    let xml = String::from_utf8(output.stdout).unwrap();
    let document = roxmltree::Document::parse(&xml).unwrap();
    let root = document.root_element();
    assert_eq!((root.attribute("tests"), root.attribute("failures")), (Some("3"), Some("2")));
    let cases = root.descendants().filter(|node| node.has_tag_name("testcase"));
    let failures: Vec<_> = cases.map(|case| case.first_element_child().and_then(|failure| failure.text())).collect();
    assert!(matches!(failures[..], [Some(diff), None, Some(_)] if diff.contains("&<]]>")), "{xml}");
}
