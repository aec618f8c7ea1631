//! The debugger as a user meets it.

mod user;

use insta::assert_snapshot;
use ratatui::crossterm::event::{KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ratatui::style::Color;
use ssm_bytecode::{Image, Position, PositionId, SourceFile, assemble_text};
use ssm_debugger::{Profiler, Request, Setup};
use ssm_driver::{Build, BuildOptions, Notation, TextFiles};
use ssm_vm::{BufferHost, Engine, Options, Vm};
use user::{User, key, setup};

const DESCRIBED: &str = include_str!("programs/described.ssm");
const LIST: &str = include_str!("programs/list.ssm");
const RECURSION: &str = include_str!("programs/recursion.ssm");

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

fn checking(program: &str) -> User {
    let mut setup = setup(program);
    setup.check = true;
    User::with(setup)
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
fn a_finding_pauses_a_run_each_time_and_leads_to_its_cause() {
    let mut user = checking("bsr f\nhalt\nf: link 0\nldc 900\nstl -1\nunlink\nret");
    user.types("f").sees("found nothing so far").types("⎋c").sees("step 5  paused");
    user.sees("error[return-address-overwritten]").types("f").sees("this overwrote it");
    user.types("F").sees("▶  7  stl -1").types("f").sees("step 5: error[").types("⎋⇤c").sees("step 5  paused");
    user.types("c").sees("fault: unknown opcode").types("C").sees("step 5 of 6");
    checking("trap 0").sees("warning[stack-underflow]");
    checking("again: ldc 1\nbra again").types("c").sees("fault").types("f").sees("leaves the stack a word higher");
}

#[test]
fn a_run_goes_on_from_an_edit_and_remembers_it() {
    let mut user = checking("link 1\nldl 1\nldc 2\nadd\nldr R5\nadd\ntrap 0\nbra end\nnop\nend: halt");
    user.types("c").sees("warning[unset-local]").types("c").sees("\n2 ");
    user.types("g1\n\te⌫40\n").sees("step 1  paused").sees("40* edited").types(":set r5 = 'a'\nc");
    user.sees("halted").sees("\n139 ").types("⇤").sees("R5 0").types("c").sees("\n139 ");
    user.types("g2\n⎋\t\t\t\te").sees(":operands 4 = 2").types("⌫-7\nc").sees("\n130 ");
    user.types("⇤:operands 12 = PC\n").sees("bra 0*").types(":operands 12 end\n").sees("bra end*");
    user.types(":operands 6 = 1\n").sees("the form of that instruction is `add`").types(":set SP\n").sees("to what");
    user.types(":set RR 0x100000000\n").sees("does not fit in a word");
}

#[test]
fn an_edit_cannot_undo_a_file_trap() {
    let mut user = User::of("ldc 0\ntrap 22\nnop");
    user.types("ss:set RR 1\n").sees("RR 1").types("⇤:set RR 2\n").sees("later steps have used files");
}

#[test]
fn a_breakpoint_may_have_a_condition() {
    let counting = "ldc 0\nagain: ldc 1\nadd\nlds 0\nstr RR\nlds 0\nldc 9\nlt\nbrt again";
    let mut user = User::of(counting);
    user.types("Bagain if RR == 4 || [SP] > 6 && [SP+1] != 0\nc").sees("RR 4").types("c").sees("RR 7");
    user.types("C").sees("RR 4").types("Bif RR>=8\nc").sees("RR 8").types(":list\n").sees("break again if RR>=8");
    user.0.load(setup(counting)).unwrap();
    user.types("c").sees("RR 8").types("Bagain if RR\n").sees("a condition is a comparison");
    user.types("Bagain if x < 1\n").sees("`x` is not a number");
}

#[test]
fn a_register_can_be_watched() {
    let mut user = User::of("ldc 5\nstr RR\nldc 5\nstr RR\nldc 6\nstr RR\nldc 1\nstr R5\nnop");
    user.types("WRR\nc").sees("RR was written: 0 became 5").types("c").sees("5 became 6").sees("step 6 ");
    user.types("C").sees("writes RR").sees("step 5 of").types(":delete RR\nW$r5\nc").sees("R5 was written");
    user.types("P$RR\n").sees("step 5 of").types("P$R7\n").sees("has not happened").sees("step 5 of");
    user.types("WSP\n").sees("word 34 is watched").sees("`watch $SP`").types(":print SP\n").sees("SP = 34");
}

#[test]
fn a_printed_character_leads_to_its_instruction() {
    let mut user = User::of("ldc 233\ntrap 1\nldc 123\ntrap 0\nldc 10\ntrap 1\nldc 120\ntrap 1");
    user.types("\t\t\tp").sees("nothing has been printed").types("cp").sees("prints 'x'").sees("step 7 of");
    user.types("c\t\t↑→→←p").sees("prints '1'").sees("▶  6  trap 0");
    user.types("c").clicks("é123", 0).types("p").sees("prints 'é'").sees("step 1 of");

    let mut long = User::of("again: ldr R5\ntrap 0\nldc 10\ntrap 1\nldr R5\nldc 1\nadd\nstr R5\nbra again");
    long.types("g20000\n\t\t\tz").sees("2222").types(&"⇞".repeat(70)).types("p").sees("R5 1032");
}

#[test]
fn the_mouse_selects_scrolls_and_sets_breakpoints() {
    let mut user = User::of("ldc 11\nldc 22\nldc 33\nldc 44");
    user.clicks("ldc 33", 6).sees("breakpoint set at 4").types("c").sees("step 2 ").clicks("ldc 33", 6).sees("removed");
    user.clicks("ldc 11 at", 0).types("p").sees("writes word 25").types("ss");
    user.clicks("ldc 22 at", 18).sees("word 26 is watched").clicks("RR 0", 0).sees(":set RR = 0").types("⎋");
    user.points(MouseEventKind::ScrollDown, "2001", 0).sees("[Heap]").sees("2004");
}

#[test]
fn a_slow_run_takes_a_step_for_each_tick_in_either_direction() {
    let mut user = User::of("nop\nnop\nhere: nop\nnop\nnop");
    let usual = user.types("Bhere\na").sees("step 1  running").0.pace().unwrap();
    assert_eq!(user.types("+").0.pace(), Some(usual / 2));
    user.0.tick();
    assert_eq!(user.waits().sees("breakpoint at here").0.pace(), None);
    user.types("a").sees("step 3  running").types("x").sees("interrupted").types("A").sees("step 2 of 3  paused");
}

#[test]
fn heap_blocks_have_borders() {
    let mut user = User::of("ldc 1\nsth\nldc 2\nldc 3\nstmh 3\nldr HP\nldc 2\nadd\nstr HP\nldc 9\nldc 2004\nsta 0");
    let screen = user.types("c\t\t\t\tz").screen();
    let border = |address| screen.split(&format!(" {address} ")).last().unwrap().chars().next().unwrap();
    assert_eq!((2000..=2006).map(border).collect::<String>(), "[┌│└┌└ ");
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
    let keys = "sssssSSnNoOlLiIcCaAfFeeepbwvzt?←→\t\t\t↑↑↓↓⇞⇟⇟⇤⇥\n\n⎋⎋⌫␄:BWPgm019-+é界";
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut user = checking(programs[seed as usize % programs.len()]);
        for _ in 0..100 {
            user.0.press(key(rng.choice(keys.chars().collect::<Vec<_>>()).unwrap()));
            let kinds = [MouseEventKind::Down(MouseButton::Left), MouseEventKind::ScrollUp, MouseEventKind::ScrollDown];
            if let Some(&kind) = kinds.get(rng.usize(..8)) {
                user.0.point(MouseEvent {
                    kind,
                    column: rng.u16(..90),
                    row: rng.u16(..28),
                    modifiers: KeyModifiers::NONE,
                });
            }
            user.0.tick();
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

#[test]
fn a_fault_has_its_culprit_and_its_advice() {
    let mut user = User::of("ldc 77\nldc victim\nsta 0\nvictim: nop");
    user.types("c").sees("after `sta 0` at 4 wrote word 6 of the code");
    user.types("f").sees("word 6 of the code was overwritten by address 4").sees("help: a wrong word");
}

/// A program whose comments describe its source.
fn described() -> User {
    let files = TextFiles::from([("prog.ssm", DESCRIBED), ("described.spl", include_str!("programs/described.spl"))]);
    let built = Build::new(&files, "prog.ssm", Notation::Ssm, BuildOptions::default()).image();
    User::with(Setup::new("prog.ssm", built.result.unwrap()))
}

#[test]
fn comments_give_source_lines_to_step_by() {
    let mut user = described();
    user.sees("Source prog.ssm:3").sees("done = not set");
    user.types("l").sees("described.spl:6 in main").sees("x = not set").sees("done = False");
    assert_snapshot!("described", user.types("ll").screen());
    user.types("i").sees("described.spl:3 in twice").sees("n = 7");
    // The routine `double` has no source lines, so it is passed.
    user.types("i").sees("described.spl:8 in main").types("l").sees("x = 14");
    user.types("l").sees("done = True").types("LL").sees("described.spl:8 in main").sees("x = 7");
}

#[test]
fn breakpoints_go_on_source_and_on_assembly() {
    for (place, name) in [
        ("line 7", "main+6"),
        ("described.spl:4", "main+2"),
        ("twice", "f_twice+2"),
        ("f_twice", "f_twice"),
        ("prog.ssm:9", "f_twice"),
        ("prog.ssm:22", "main+4"),
        ("prog.ssm:41", "double+1"),
    ] {
        described().types(&format!("B{place}\nc")).sees(&format!("breakpoint at {name}\n"));
    }
    described().types("Btwice if n == 7\nc").sees("breakpoint at f_twice+2");
    described().types("llWx\nc").sees("`x` was written").sees("x = 14");
}

#[test]
fn a_source_that_is_not_read_still_has_lines_and_variables() {
    User::of(DESCRIBED).types("lll").sees("described.spl:8 in main").sees("text of this file is missing").sees("x = 7");
}

#[test]
fn locals_are_found_however_the_frame_is_made() {
    let by_callee = "ldc 7|bsr f|halt|;ssm:local n -2|;ssm:line 1|f: ldr MP|ldrr MP SP|;ssm:line 2|nop|str MP|ret";
    let by_caller = "ldrr MP SP|ldc 7|bsr f|halt|;ssm:local n 1|;ssm:line 2|f: nop|ret";
    let at_argument = "ldc 7|bsr f|halt|;ssm:local n 0|;ssm:line 1|f: ldsa -1|str MP|;ssm:line 2|nop|ret";
    for program in [by_callee, by_caller, at_argument] {
        User::of(&program.replace('|', "\n")).types("i").sees("<source>:2").sees("n = 7");
    }
}
