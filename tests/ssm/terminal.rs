//! What only shows on a terminal: prompts, and that the debugger gives the terminal back however it ends.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::process::{Child, Command};

use rustix::fs::{Mode, OFlags, open};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{LocalModes, Winsize, tcgetattr, tcsetwinsize};
use tempfile::TempDir;

use crate::SSM;
use crate::process::{let_children_notice_hang_ups, send};

/// Leaves an `A` in the buffer of the file `f`, asks for a number, and never ends.
const PROGRAM: &str = "ldc 0\nldc 102\ntrap 21\nldc 65\ntrap 23\ntrap 10\nspin: bra spin";

const LEAVE_FULL_SCREEN_AND_SHOW_CURSOR: &str = "\x1b[?1049l\x1b[?25h";

/// `ssm` on a pseudo-terminal, of which this is the user's side.
struct Terminal {
    keyboard_and_screen: File,
    child: Child,
    scratch: TempDir,
}

impl Terminal {
    fn run(command: &str, program: &str) -> Terminal {
        let_children_notice_hang_ups();
        let scratch = tempfile::tempdir().unwrap();
        fs::write(scratch.path().join("prog.ssm"), program).unwrap();
        let ours = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        grantpt(&ours).and_then(|()| unlockpt(&ours)).unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let theirs = open(ptsname(&ours, Vec::new()).unwrap(), flags, Mode::empty()).unwrap();
        tcsetwinsize(&theirs, Winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
        let stream = || theirs.try_clone().unwrap();
        // In a session of its own it cannot reach the terminal that runs the tests.
        let mut shell = Command::new("setsid");
        shell.args(["--ctty", "sh", "-c", command, SSM]).current_dir(&scratch).env("NO_COLOR", "1");
        let child = shell.stdin(stream()).stdout(stream()).stderr(stream()).spawn().unwrap();
        Terminal { keyboard_and_screen: ours.into(), child, scratch }
    }

    /// Waits for `text`, and fails if the command ends without showing it.
    #[track_caller]
    fn shows(&mut self, text: &str) {
        let (mut shown, mut byte) = (Vec::new(), [0]);
        while !shown.ends_with(text.as_bytes()) {
            let has_more = self.keyboard_and_screen.read_exact(&mut byte).is_ok();
            assert!(has_more, "no {text:?} in {:?}", String::from_utf8_lossy(&shown));
            shown.extend(byte);
        }
    }

    fn types(&mut self, keys: &str) {
        self.keyboard_and_screen.write_all(keys.as_bytes()).unwrap();
    }

    fn is_raw(&self) -> bool {
        !tcgetattr(&self.keyboard_and_screen).unwrap().local_modes.contains(LocalModes::ICANON | LocalModes::ECHO)
    }

    fn status(&mut self) -> Option<i32> {
        self.child.wait().unwrap().code()
    }

    /// The debugger in the endless part of [`PROGRAM`], started after the shell commands `setup`.
    fn debugging(setup: &str) -> Terminal {
        let mut terminal = Terminal::run(&format!("{setup} exec \"$0\" debug prog.ssm"), PROGRAM);
        terminal.shows("quit");
        assert!(terminal.is_raw());
        terminal.types("c");
        terminal.shows("Please");
        terminal.types("1\r");
        terminal
    }

    #[track_caller]
    fn is_given_back_with(&mut self, status: i32) {
        self.shows(LEAVE_FULL_SCREEN_AND_SHOW_CURSOR);
        assert_eq!((self.status(), self.is_raw()), (Some(status), false));
    }
}

#[test]
fn the_debugger_restores_the_terminal_and_flushes_files_after_a_signal() {
    for (signal, status) in [("INT", 130), ("TERM", 143), ("HUP", 143), ("QUIT", 143)] {
        let mut terminal = Terminal::debugging("");
        send(signal, &terminal.child);
        terminal.is_given_back_with(status);
        assert_eq!(fs::read(terminal.scratch.path().join("f")).unwrap(), b"A");
    }
}

#[test]
fn the_debugger_stands_in_for_the_window_of_the_reference() {
    for options in ["--file prog.ssm --guidelay 5", "--stdin < prog.ssm"] {
        let mut terminal = Terminal::run(&format!("exec \"$0\" {options}"), PROGRAM);
        terminal.shows("quit");
        terminal.types("q");
        terminal.is_given_back_with(0);
    }
}

#[test]
fn in_the_debugger_ctrl_c_only_interrupts_and_q_restores_the_terminal() {
    let mut terminal = Terminal::debugging("");
    terminal.types("\x03");
    terminal.shows("interrupted");
    terminal.types("q");
    terminal.is_given_back_with(0);
}

#[test]
fn the_debugger_restores_the_terminal_before_it_reports_an_error() {
    let mut terminal = Terminal::debugging("ulimit -f 0;");
    terminal.types("q");
    terminal.is_given_back_with(1);
    terminal.shows("error: cannot read or write `f`");
}

#[test]
fn a_message_after_an_unanswered_prompt_starts_on_a_new_line() {
    let mut terminal = Terminal::run("exec \"$0\" run prog.ssm", "trap 10");
    terminal.shows("Please enter an integer: ");
    terminal.types("\x04");
    terminal.shows("\r\nerror: the program asks for an integer");
    assert_eq!(terminal.status(), Some(3));
}

#[test]
fn closing_the_terminal_ends_a_run_and_flushes_its_files() {
    let mut running = Terminal::run("exec \"$0\" run prog.ssm", PROGRAM);
    running.shows("Please");
    running.types("1\r");
    for Terminal { keyboard_and_screen, mut child, scratch } in [running, Terminal::debugging("")] {
        drop(keyboard_and_screen);
        assert_ne!(child.wait().unwrap().code(), None);
        assert_eq!(fs::read(scratch.path().join("f")).unwrap(), b"A");
    }
}
