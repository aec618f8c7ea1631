//! The benchmark programs, as `benches/programs/cases.json` lists them. `docs/testing.md` says how to add one.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use ssm_bytecode::{Image, assemble_text};
use ssm_vm::{BufferHost, Options, Stop, Vm};

/// One algorithm.
pub(crate) struct Case {
    pub name: String,
    entry: Value,
    /// The entry that has the problems and names the C twin: that of the kernel for an idiom, and otherwise its own.
    origin: Value,
}

/// What sort of program a case is. Its name tells.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// `nfibs`: one small algorithm.
    Kernel,
    /// `nfibs.lisp`: a kernel in another of `splc`'s languages.
    OtherLanguage,
    /// `idioms/nfibs-tagged`: a kernel in assembly text with a habit of students' compilers.
    Idiom,
    /// `apps/sudoku`: a larger program in &SPL.
    App,
}

/// What a program is given, and what it has to print.
pub(crate) struct Problem {
    pub stdin: String,
    pub stdout: String,
}

/// A program cut down to fit the reference, with what stepping through it gave.
pub(crate) struct Shrunk {
    pub text: String,
    pub stdout: String,
    pub steps: u64,
}

fn directory() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs")
}

pub(crate) fn of_kind(kind: Kind) -> Vec<Case> {
    let json = fs::read_to_string(directory().join("cases.json")).expect("the list of cases can be read");
    let entries: Vec<Value> = serde_json::from_str(&json).expect("the list of cases is a JSON array");
    let case = |entry: &Value| {
        let name = entry.get("kernel").unwrap_or(&entry["name"]);
        let origin = entries.iter().find(|other| other["name"] == *name);
        let origin = origin.unwrap_or_else(|| panic!("cases.json: there is no kernel {name}"));
        Case { name: text(&entry["name"]), entry: entry.clone(), origin: origin.clone() }
    };
    entries.iter().map(case).filter(|case| case.kind() == kind).collect()
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("cases.json: expected a string, found {value}")).to_owned()
}

impl Case {
    pub(crate) fn kind(&self) -> Kind {
        match self.name.split_once('/') {
            None if self.name.contains('.') => Kind::OtherLanguage,
            None => Kind::Kernel,
            Some(("idioms", _)) => Kind::Idiom,
            Some(("apps", _)) => Kind::App,
            Some((other, _)) => panic!("cases.json: no kind of program is kept in {other}/"),
        }
    }

    /// The algorithm in one language, if there is such a file. A case named `nfibs.lisp` has that file in place
    /// of both the assembly text and the &SPL source, and shares the C and Lua programs of `nfibs`.
    pub(crate) fn file(&self, extension: &str) -> Option<PathBuf> {
        let own = directory().join(&self.name);
        match (self.kind(), extension) {
            (Kind::OtherLanguage, "spl") => Some(own),
            (Kind::OtherLanguage, "ssm") => None,
            (Kind::Idiom, "c") => Some(directory().join(text(&self.origin["name"])).with_extension("c")),
            _ => Some(own.with_extension(extension)).filter(|path| path.exists()),
        }
    }

    /// The stages of the front end, for a language that `splc` does not have built in.
    #[allow(dead_code, reason = "only `compare` runs those")]
    pub(crate) fn grammars(&self) -> Vec<PathBuf> {
        let paths = self.entry.get("grammars").and_then(Value::as_array).into_iter().flatten();
        paths.map(|path| Path::new(env!("CARGO_MANIFEST_DIR")).join(text(path))).collect()
    }

    /// The problem of size `small` or `large`. A program that cannot read its size has only the large one.
    pub(crate) fn problem(&self, size: &str) -> Problem {
        let problem = self.origin.get(size).unwrap_or(&self.origin["large"]);
        Problem { stdin: text(&problem["stdin"]), stdout: text(&problem["stdout"]) }
    }

    pub(crate) fn assembly(&self) -> Option<String> {
        self.file("ssm").map(|path| fs::read_to_string(path).expect("the program can be read"))
    }

    /// The assembly text with some lines replaced, so that it reads no input and fits in 5,000 words.
    pub(crate) fn shrunk(&self) -> Option<Shrunk> {
        let (assembly, replacements) = (self.assembly()?, self.entry.get("shrink")?);
        let lines = assembly.lines().map(|line| replacements.get(line.trim()).map_or(line.to_owned(), text) + "\n");
        let text: String = lines.collect();
        let (mut vm, mut host, mut steps) = (load(&assemble(&text)), BufferHost::default(), 1);
        let stop = loop {
            match vm.step(&mut host) {
                Ok(()) => steps += 1,
                Err(stop) => break stop,
            }
        };
        assert!(
            stop == Stop::Halted && host.events.is_empty(),
            "{} does not fit: {stop:?} {:?}",
            self.name,
            host.events
        );
        Some(Shrunk { text, stdout: host.output, steps })
    }

    /// The assembly text, assembled for `large`.
    pub(crate) fn image(&self) -> Option<Image> {
        self.assembly().map(|text| assemble(&format!("; ssm:machine large\n{text}")))
    }
}

pub(crate) fn assemble(text: &str) -> Image {
    assemble_text(text).unwrap_or_else(|errors| panic!("{errors}"))
}

pub(crate) fn load(image: &Image) -> Vm {
    Vm::new(image, Options::default()).expect("the program fits its machine")
}
