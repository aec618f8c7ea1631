//! The debugger as a user meets it: keys go in, and screens come out of ratatui's test backend.

use insta::assert_snapshot;
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use ratatui::style::Color;
use ssm_bytecode::{Image, Position, PositionId, SourceFile, assemble_text};
use ssm_debugger::{Debugger, Profiler, Request, Setup};
use ssm_vm::{BufferHost, Engine, Options, Vm};

const LIST: &str = include_str!("programs/list.ssm");
const RECURSION: &str = include_str!("programs/recursion.ssm");

struct User(Debugger);

impl User {
    fn of(program: &str) -> User {
        User::with(setup(program))
    }

    fn with(setup: Setup) -> User {
        User(Debugger::new(setup).unwrap())
    }

    /// Presses each key, and waits for the program to pause.
    fn types(&mut self, keys: &str) -> &mut User {
        for character in keys.chars() {
            self.0.press(key(character));
            while self.0.is_running() {
                self.0.work();
            }
        }
        self
    }

    fn buffer(&mut self, width: u16, height: u16) -> Buffer {
        let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
        terminal.draw(|frame| self.0.draw(frame)).unwrap().buffer.clone()
    }

    fn screen(&mut self) -> String {
        let row = |cells: &[ratatui::buffer::Cell]| cells.iter().map(|cell| cell.symbol()).collect::<String>();
        self.buffer(80, 24).content.chunks(80).map(|cells| row(cells).trim_end().to_owned() + "\n").collect()
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut User {
        let screen = self.screen();
        assert!(screen.contains(text), "no `{text}` in\n{screen}");
        self
    }
}

fn setup(program: &str) -> Setup {
    Setup::new("prog.ssm", assemble_text(program).unwrap())
}

fn key(character: char) -> KeyEvent {
    KeyEvent::from(match character {
        '\n' => KeyCode::Enter,
        '\t' => KeyCode::Tab,
        '⎋' => KeyCode::Esc,
        '⌫' => KeyCode::Backspace,
        '↑' => KeyCode::Up,
        '↓' => KeyCode::Down,
        '⇞' => KeyCode::PageUp,
        '⇟' => KeyCode::PageDown,
        '⇤' => KeyCode::Home,
        '⇥' => KeyCode::End,
        '␄' => return KeyEvent::new(KeyCode::Char('d'), KeyModifiers::CONTROL),
        '␕' => return KeyEvent::new(KeyCode::Char('u'), KeyModifiers::CONTROL),
        _ => KeyCode::Char(character),
    })
}

/// What a compiler might make of a short program, with `twice` inlined and a tail call from `main` to `show`.
fn compiled() -> Image {
    let code = "bsr L1\nhalt\nL1: ldc 21\nlds 0\nadd\nstr RR\nbra L2\nL2: ldr RR\ntrap 0\nret";
    let text = "twice(x) { return x + x; }\nshow(x) { print(x); }\nmain() {\n\tvar y = twice(21);\n\tshow(y);\n}\n";
    let position = |line, function: &str, inlined_at| Position { file: 0, line, function: function.into(), inlined_at };
    let mut image = assemble_text(code).unwrap();
    image.debug.files = vec![SourceFile { name: "src/prog.spl".into(), text: text.into() }];
    image.debug.positions = vec![
        position(4, "main", None),
        position(1, "twice", Some(PositionId(0))),
        position(5, "main", None),
        position(2, "show", None),
    ];
    image.debug.lines = [(3, 0), (5, 1), (8, 2), (12, 3)].map(|(address, id)| (address, Some(PositionId(id)))).into();
    image
}

#[test]
fn screens() {
    assert_snapshot!("start", User::of(LIST).screen());
    assert_snapshot!("help", User::of(LIST).types("?").screen());
    assert_snapshot!("input", User::of(LIST).types("c7\nx\n12").screen());
    assert_snapshot!("heap", User::of(LIST).types("Bcons\nc72\nc105\nsss").screen());
    assert_snapshot!("hex", User::of(LIST).types("Bcons\nc-72\nsssv").screen());
    assert_snapshot!("characters", User::of(LIST).types("c72\n105\n0\nvv").screen());
    assert_snapshot!("frames_without_link", User::of(RECURSION).types("Bleave\nc\tz").screen());
    assert_snapshot!("fault", User::of("ldc 1\nldc 0\ndiv").types("c").screen());
    assert_snapshot!("compiled", User::with(Setup::new("prog.ssmb", compiled())).types("Bprog.spl:1\nc").screen());
    let stripped = Image { debug: Default::default(), ..assemble_text(RECURSION).unwrap() };
    assert_snapshot!("stripped", User::with(Setup::new("prog.ssmb", stripped)).types("g9\n").screen());
}

#[test]
fn annotations_and_changes_have_their_colours() {
    let mut user = User::of(LIST);
    let (screen, buffer) = (user.types("sss").screen(), user.buffer(80, 24));
    let colour_of = |text: &str| {
        let (y, row) = screen.lines().enumerate().find(|(_, row)| row.contains(text)).unwrap();
        buffer[(row[..row.find(text).unwrap()].chars().count() as u16, y as u16)].fg
    };
    assert_eq!((colour_of("\"list\""), colour_of("0* ")), (Color::Indexed(208), Color::Yellow));
}

#[test]
fn over_and_out_count_calls_in_both_directions() {
    User::of(RECURSION).types("nn").sees("▶  4  halt").sees("step 30 ").types("N").sees("step 1 of 30");
    let mut user = User::of(RECURSION);
    user.types("g7\n").sees("▶ 14  bsr odd").types("n").sees("step 28 ").sees("▶ 16  ajs");
    user.types("So").sees("step 28 ").types("O").sees("step 1 of").types("o").sees("no call is open");
}

#[test]
fn source_lines_can_be_stepped_and_broken_at() {
    let mut user = User::with(Setup::new("prog.ssmb", compiled()));
    user.types("sl").sees("▶ 1  twice").types("l").sees("▶ 5").types("l").sees("▶ 2  show").types("LL").sees("step 2 ");
    user.types("⇤Bline 3\nc").sees("●▶ 4").types("Bshow\nc").sees("●▶ 2");
    user.types("\t\t↑b").sees("breakpoint set at L1+2").types("b").sees("breakpoint removed");
    user.types("Bline 6\n").sees("no code on or after line 6").types("Bx.spl:1\n").sees("no source file `x.spl`");
}

#[test]
fn watchpoints_stop_at_writes_in_both_directions() {
    let mut user = User::of(LIST);
    user.types("sssWMP+1\nc5\n").sees("0 became 2001").types("c6\n").sees("2001 became 2003");
    user.types("CC").sees("at read+14, writes word").sees("step 16 of").types("p").sees("▶  4  stl 1");
    user.types("p").sees("nothing has written").types(":delete\n⇥").sees("step 32 ");
    user.types("P2000\n").sees("▶ 48  stmh 2").sees("[Heap]");
}

#[test]
fn input_is_asked_for_once_and_output_is_not_repeated() {
    let mut user = User::of(LIST);
    let first = user.types("cx␕11\n22x⌫\n0\n").sees("halted").screen();
    assert_eq!(user.types("C").sees("step 0 of").types("c").screen(), first);
    User::of(LIST).types("c⎋").sees("interrupted").types("c␄").sees("the input has ended");

    let mut given = setup(LIST);
    given.input = "4\nfour\n0".into();
    User::with(given).types("c").sees("\"four\" is not an integer").types("5\n").sees("halted");
}

#[test]
fn files_are_written_and_read_once() {
    let directory = tempfile::tempdir().unwrap();
    let (from, to) = (directory.path().join("from"), directory.path().join("to"));
    std::fs::write(&from, "A").unwrap();
    let mut copy = setup("trap 12\ntrap 21\ntrap 12\ntrap 20\ntrap 22\nlds 0\ntrap 1\ntrap 23");
    copy.input = format!("{}\n{}", to.display(), from.display());
    copy.files.allow(directory.path()).unwrap();
    let mut user = User::with(copy);
    let first = user.types("c").sees("\nA ").screen();
    std::fs::remove_file(from).unwrap();
    assert_eq!(user.types("CcCc").screen(), first);
    user.0.close_files().unwrap();
    assert_eq!(std::fs::read_to_string(to).unwrap(), "A");
}

#[test]
fn a_collision_and_a_reported_failure_pause_the_run() {
    User::of("ldc 1\nsth\nlink 3000\nnop").types("c").sees("warning: the stack grows into the heap").sees("step 3 ");
    User::of("trap 100\nldc 33\ntrap 1").types("c").sees("reported a run-time error").types("⇤c").sees("step 4  fault");
}

#[test]
fn a_bad_access_only_pauses_a_run_that_keeps_going() {
    let mut setup = setup("ldc -1\nlda 0\nldc 5\nadd\ntrap 0");
    setup.options.keep_going = true;
    let mut user = User::with(setup);
    user.types("c").sees("step 2  paused").sees("warning: address -1 is outside memory");
    user.types("c").sees("halted").sees("\n5  ").types("C").sees("step 0 of 6");
}

#[test]
fn a_move_or_a_breakpoint_that_cannot_work_says_so() {
    User::of("ldc 1\nldc 2").types("B3\n").sees("breakpoint set at 3, inside an instruction");
    let stripped = Image { debug: Default::default(), ..assemble_text("nop").unwrap() };
    User::with(Setup::new("prog.ssmb", stripped)).types("l").sees("step 0  paused").sees("no source lines");
}

#[test]
fn an_endless_run_can_be_interrupted() {
    let mut user = User::of("; ssm:machine large\nspin: bra spin");
    user.0.press(key('c'));
    user.0.work();
    assert!(user.sees("running").sees("Esc interrupt").0.is_running());
    user.types("⎋").sees("interrupted").types("S").sees("paused");
    assert_eq!(user.0.press(key('q')), Some(Request::Quit));
}

#[test]
fn breakpoints_follow_their_labels_through_a_reload() {
    let mut user = User::of("a: nop\nb: nop\nnop\nc: nop");
    assert_eq!(user.types("↓↓bBc\n").0.press(key('R')), Some(Request::Reload));
    user.0.load(setup("a: ldc 1\nldc 2\nb: nop\nnop")).unwrap();
    user.sees("these breakpoints are gone: c").types("c").sees("breakpoint at b+1").sees("step 3 ");
}

#[test]
fn mistakes_on_the_command_line_are_explained() {
    let mut user = User::of(LIST);
    user.types("Bcnos+2\n").sees("did you mean `cons`?").types("W5000\n").sees("address 5000 is outside memory");
    user.types(":wacth 1\n").sees("did you mean `watch`?").types("gx\n").sees("takes a step number");
    user.types("B\n").sees("name a place").types(":delete 3\n").sees("nothing is set at `3`");
}

#[test]
fn no_text_of_the_program_reaches_the_screen_raw() {
    let evil = "\u{1b}[2J\u{9b}\u{7}\u{202e}";
    let program = format!("\"{evil}\": ldc 27\nannote SP 0 0 red \"{evil}\"\nlds 0\ntrap 1 ; {evil}\nbsr \"{evil}\"");
    let mut user = User::with(Setup::new(evil, assemble_text(&program).unwrap()));
    for keys in ["ss", "ss", "vv", "t", "⎋b", ":list\n"] {
        let screen = user.types(keys).sees("\\u{1b}[2J").screen();
        assert!(!screen.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202e}'), "{screen:?}");
    }
}

#[test]
fn any_keys_on_any_program_and_screen_do_no_harm() {
    let programs = [
        LIST,
        RECURSION,
        "",
        "; ssm:memory 1",
        "ldc -5\nstr PC",
        "ldc 4999\nstr PC",
        "bra -1\nldc 164",
        "ldc 2147483647\nstr HP\nldc -2147483648\nstr MP\nldc 2147483647\nstr SP\nannote SP -9 2147483647 red x\nlink 9",
        "ldc -1\nstr HP\nldc -7\nstr SP\nannote SP -2147483648 2147483647 red x\najs 4000\nret",
        "ldc 116\nsth\njsr",
    ];
    let keys = "sssssSSnNoOlLcCpbwvzt?\t\t\t↑↑↓↓⇞⇟⇟⇤⇥\n\n⎋⎋⌫␄:BWPgm019-+é界";
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut user = User::of(programs[seed as usize % programs.len()]);
        for _ in 0..100 {
            user.0.press(key(rng.choice(keys.chars().collect::<Vec<_>>()).unwrap()));
            user.0.work();
            let (width, height) = (rng.u16(35..90), rng.u16(14..28));
            assert!(user.buffer(width, height).content.iter().any(|cell| cell.symbol() != " "), "seed {seed}");
        }
    }
}

#[test]
fn the_profile_follows_inlining_and_tail_calls() {
    let image = compiled();
    let mut profiler = Profiler::new(Vm::new(&image, Options::default()).unwrap(), &image.debug);
    profiler.run(&mut BufferHost::default(), None);
    assert_eq!(profiler.folded(), "(start) 2\n(start);main 3\n(start);main;twice 2\n(start);show 3\n");
    assert_snapshot!("profile", profiler.report(20));
}

#[test]
fn a_long_chain_of_calls_is_cut_short_but_loses_no_count() {
    let chain: String = (0..1000).map(|link| format!("f{link}: bsr f{}\nret\n", link + 1)).collect();
    let image = assemble_text(&format!("; ssm:machine large\nbsr f0\nhalt\n{chain}f1000: ret")).unwrap();
    let mut profiler = Profiler::new(Vm::new(&image, Options::default()).unwrap(), &image.debug);
    profiler.run(&mut BufferHost::default(), None);
    let folded = profiler.folded();
    assert_eq!(folded.lines().map(|line| line.rsplit_once(' ').unwrap().1.parse::<u64>().unwrap()).sum::<u64>(), 2003);
    assert!(folded.lines().all(|line| line.split(';').count() <= 256) && folded.contains("\n...;"));
    assert!(profiler.report(usize::MAX).lines().any(|line| line.ends_with(" f0") && line.contains(" 2001 ")));
}
