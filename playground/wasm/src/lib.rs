//! The WebAssembly module of the playground. `docs/playground-internals.md` describes the whole.
//!
//! This file only passes values between JavaScript and Rust. `build` presents `ssm_driver` to the page, and
//! `debugger` presents `ssm_debugger`. The types that cross over are written once, in Rust: `tsify` declares them to
//! TypeScript.
#![forbid(unsafe_code)]

mod build;
mod catalogue;
mod debugger;
mod problem;
#[cfg(test)]
mod tests;

use ssm_bytecode::Image;
use tsify::{Ts, Tsify};
use wasm_bindgen::prelude::{JsError, wasm_bindgen};

use crate::build::{Build, Program};
use crate::catalogue::Catalogue;
use crate::debugger::{Command, Debugger, View};
use crate::problem::Problem;

/// `tsify` knows nothing of type aliases.
#[wasm_bindgen(typescript_custom_section)]
const ALIASES: &str = "export type Address = number; export type Word = number;";

/// The program that was last built, and its run.
#[wasm_bindgen]
#[derive(Default)]
pub struct Playground {
    image: Option<Image>,
    debugger: Option<Debugger>,
}

#[wasm_bindgen]
impl Playground {
    /// Has no program yet.
    #[wasm_bindgen(constructor)]
    pub fn new() -> Playground {
        Playground::default()
    }

    /// Assembles or compiles `program`, or loads `bytecode` in place of its files. This ends the run.
    pub fn build(&mut self, program: Ts<Program>, bytecode: Option<Vec<u8>>) -> Result<Ts<Build>, JsError> {
        *self = Playground::default();
        let (build, image) = build::build(&program.to_rust()?, bytecode);
        self.image = image;
        Ok(build.into_ts()?)
    }

    /// Starts a fresh run of the program. Gives the reason if there can be none.
    pub fn start(&mut self, check: bool) -> Option<String> {
        // The old machine goes first, so that there is room for the new one.
        self.debugger = None;
        match Debugger::new(self.image.clone()?, check) {
            Ok(debugger) => {
                self.debugger = Some(debugger);
                None
            }
            Err(error) => Some(error.to_string()),
        }
    }

    /// Does a command, or starts it for `work` to finish.
    pub fn obey(&mut self, command: Ts<Command>) -> Result<(), JsError> {
        let command = command.to_rust()?;
        if let Some(debugger) = &mut self.debugger {
            debugger.obey(command);
        }
        Ok(())
    }

    /// Runs for some milliseconds, and says whether there is more to do.
    pub fn work(&mut self) -> bool {
        let Some(debugger) = &mut self.debugger else { return false };
        debugger.work();
        debugger.is_running()
    }

    /// The present step of the run.
    pub fn view(&mut self) -> Result<Option<Ts<View>>, JsError> {
        Ok(self.debugger.as_mut().map(|debugger| debugger.view().into_ts()).transpose()?)
    }

    /// What has gone wrong in the run so far.
    pub fn incidents(&self) -> Result<Vec<Ts<Problem>>, JsError> {
        let problems = self.debugger.iter().flat_map(Debugger::problems);
        Ok(problems.map(|problem| problem.into_ts()).collect::<Result<_, _>>()?)
    }
}

/// A panic would otherwise end in the same trap as running out of memory.
#[wasm_bindgen(start)]
pub fn report_panics() {
    std::panic::set_hook(Box::new(|panic| wasm_bindgen::throw_str(&panic.to_string())));
}

/// The tables that the page makes its menus and its help from.
#[wasm_bindgen]
pub fn catalogue() -> Result<Ts<Catalogue>, JsError> {
    Ok(Catalogue::new().into_ts()?)
}

/// The text of a file in any encoding, or nothing if the file is a `.ssmb`.
#[wasm_bindgen]
pub fn decode(bytes: &[u8]) -> Option<String> {
    if Image::is_ssmb(bytes) { None } else { Some(ssm_source::decode(bytes)) }
}
