//! Runs the shell sessions that Markdown pages show, and compares what they print.
//!
//! In a `console` block a command follows `$ `, and goes on in lines that start with `> ` if it ends in a
//! backslash or opens a here-document. The other lines are its stdout and stderr. A block that opens with
//! a language and a file name, such as `ssm prog.ssm`, is saved as that file. Each page runs in one shell,
//! in a scratch directory with a copy of `examples/`. A `console x86_64` block shows machine code, and only runs there.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, thread};

use crate::{SSM, compare_or_bless, files_in, in_repository};

/// Surrounds each command's exit status in the shell's output.
const SEPARATOR: char = '\u{1e}';

/// `cargo run` uses what has been built for the tests.
const CARGO: &str = r#"
cargo() {
    [ "$1" = run ] || { echo "only cargo run can be tested; show other cargo commands in an sh block"; return 1; }
    shift; program=ssm
    while [ $# -gt 0 ]; do
        case $1 in
            --release | --quiet | -q | --locked) shift ;;
            --bin) program=$2; shift 2 ;;
            --example) program=$BUILT/examples/$2; shift 2 ;;
            --) shift; break ;;
            *) break ;;
        esac
    done
    "$program" "$@"
}
"#;

#[test]
fn the_readme_and_the_manual_show_what_really_happens() {
    check_all(
        [in_repository("README.md")].into_iter().chain(files_in("docs", "md")),
        Session { engine: "", is_strict: false },
    );
}

/// They also record what the GNU tools and Linux do and say.
#[cfg(target_os = "linux")]
#[test]
fn transcripts_hold_on_both_engines() {
    for engine in ["", "--jit --jit-threshold 1"].into_iter().take(if crate::has_jit() { 2 } else { 1 }) {
        check_all(files_in("tests/ssm/transcripts", "md"), Session { engine, is_strict: true });
    }
}

#[derive(Clone, Copy)]
struct Session {
    /// The value of `$engine`.
    engine: &'static str,
    /// Whether empty lines at the end count, and a status other than 0 adds a line such as `[exit 3]`.
    is_strict: bool,
}

fn check_all(pages: impl IntoIterator<Item = PathBuf>, session: Session) {
    let check = move |path: PathBuf| compare_or_bless(&path, &session.replay(&fs::read_to_string(&path).unwrap()));
    let running: Vec<_> = pages.into_iter().map(|path| thread::spawn(move || check(path))).collect();
    let failures: Vec<_> = running.into_iter().filter_map(|page| page.join().unwrap().err()).collect();
    assert!(failures.is_empty(), "with engine={:?}\n{}", session.engine, failures.join("\n\n"));
}

/// A page without its recorded output: each command, with the text that leads up to its output, and then the rest.
struct Page {
    commands: Vec<(String, String)>,
    rest: String,
}

impl Page {
    /// Also saves the page's files in `directory`.
    fn read(text: &str, directory: &Path) -> Page {
        let mut page = Page { commands: Vec::new(), rest: String::new() };
        let mut lines = text.split_inclusive('\n');
        while let Some(line) = lines.next() {
            page.rest += line;
            let Some(info) = line.strip_prefix("```") else { continue };
            let block: Vec<_> = lines.by_ref().take_while(|line| line.trim_end() != "```").collect();
            match info.split_whitespace().collect::<Vec<_>>()[..] {
                ["console"] => page.read_session(&block),
                ["console", processor] if processor == env::consts::ARCH => page.read_session(&block),
                ["console", _] => page.rest += &block.concat(),
                [_, name] => {
                    let file = directory.join(name);
                    fs::create_dir_all(file.parent().unwrap()).and_then(|()| fs::write(file, block.concat())).unwrap();
                    page.rest += &block.concat();
                }
                _ => page.rest += &block.concat(),
            }
            page.rest += "```\n";
        }
        page
    }

    fn read_session(&mut self, block: &[&str]) {
        let mut lines = block.iter().peekable();
        while let Some(line) = lines.next() {
            let Some(mut command) = line.strip_prefix("$ ").map(str::to_owned) else { continue };
            self.rest += line;
            let goes_on = command.ends_with("\\\n") || command.contains("<<");
            while let Some(line) = lines.next_if(|line| goes_on && line.starts_with("> ")) {
                self.rest += line;
                command += &line["> ".len()..];
            }
            self.commands.push((command, std::mem::take(&mut self.rest)));
        }
    }
}

impl Session {
    /// The page with the output that its commands give now.
    fn replay(self, text: &str) -> String {
        let scratch = tempfile::tempdir().unwrap();
        let page = Page::read(text, scratch.path());
        let printed = self.run(&page, scratch.path());
        let mut results = printed.split(SEPARATOR);
        let mut text = String::new();
        for (command, lead) in &page.commands {
            let (output, status) = (results.next().unwrap_or_default(), results.next());
            let status = status.unwrap_or_else(|| panic!("the shell gave up at {command}{output}"));
            text += lead;
            text += if self.is_strict { output } else { output.trim_end_matches('\n') };
            if !text.ends_with('\n') {
                text.push('\n');
            }
            if self.is_strict && status != "0" {
                writeln!(text, "[exit {status}]").unwrap();
            }
        }
        text + &page.rest
    }

    fn run(self, page: &Page, directory: &Path) -> String {
        let mut script = format!("exec 2>&1\ncp -R \"$EXAMPLES\" examples\n{CARGO}");
        for (command, _) in &page.commands {
            writeln!(script, "{command}last=$?; printf '{SEPARATOR}%s{SEPARATOR}' $last; (exit $last)").unwrap();
        }
        let built = Path::new(SSM).parent().unwrap();
        let inherited = env::var_os("PATH").unwrap();
        let path = [built.to_owned()].into_iter().chain(env::split_paths(&inherited));
        let mut shell = Command::new("sh");
        shell.env_clear().env("PATH", env::join_paths(path).unwrap()).env("BUILT", built).env("engine", self.engine);
        shell.env("EXAMPLES", in_repository("examples")).current_dir(directory).stdin(Stdio::null());
        String::from_utf8_lossy(&shell.args(["-c", &script]).output().unwrap().stdout).into_owned()
    }
}
