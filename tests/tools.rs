//! What a transcript cannot check of `ssm test` and `ssm debug`: the XML, and the screens in the manual.

use std::fs;
use std::process::Command;

use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Cell;
use ratatui::crossterm::event::KeyCode;
use ssm_bytecode::assemble;
use ssm_debugger::{Debugger, Setup};
use ssm_source::Sources;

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

#[test]
fn the_walk_through_shows_real_screens() {
    let (name, manual) = ("examples/stack_bug.ssm", include_str!("../docs/debugger.md"));
    let mut sources = Sources::default();
    let file = sources.add(name, include_str!("../examples/stack_bug.ssm"));
    let mut debugger = Debugger::new(Setup::new(name, assemble(&sources, file).image.unwrap())).unwrap();
    let mut terminal = Terminal::new(TestBackend::new(80, 24)).unwrap();
    // Of some screens the manual shows only the upper rows.
    for (key, rows) in [('c', 24), ('S', 11), ('p', 24)] {
        debugger.press(KeyCode::Char(key).into());
        while debugger.is_running() {
            debugger.work();
        }
        let frame = terminal.draw(|frame| debugger.draw(frame)).unwrap();
        let row = |cells: &[Cell]| cells.iter().map(Cell::symbol).collect::<String>().trim_end().to_owned() + "\n";
        let screen: String = frame.buffer.content.chunks(80).take(rows).map(row).collect();
        assert!(manual.contains(&screen), "after `{key}`, docs/debugger.md should show\n{screen}");
    }
}
