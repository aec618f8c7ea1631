//! What a session starts from.

use ssm_bytecode::Image;
use ssm_checker::Rule;
use ssm_driver::Controls;
use ssm_vm::{Files, Options};

/// A program with everything that it needs to run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Setup {
    /// What a title calls it.
    pub name: String,
    /// The program.
    pub image: Image,
    /// How its machine behaves.
    pub options: Options,
    /// The first lines of its input. The debugger asks for any further ones.
    pub input: String,
    /// The files that it may use.
    pub files: Files,
    /// Whether the checker watches the run. A finding pauses it.
    pub check: bool,
    /// The rules that it keeps silent about.
    pub allowed: Vec<Rule>,
    /// Whether to run to the first line of `main` at once.
    pub start_in_main: bool,
    /// What advice may tell the user to do.
    pub controls: Controls,
}

impl Setup {
    /// A program without input, files or checker.
    pub fn new(name: impl Into<String>, image: Image) -> Setup {
        Setup {
            name: name.into(),
            image,
            options: Options::default(),
            input: String::new(),
            files: Files::forbidden(),
            check: false,
            allowed: Vec::new(),
            start_in_main: false,
            controls: Controls::default(),
        }
    }
}
