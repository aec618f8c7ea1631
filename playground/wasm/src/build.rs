//! From the files in the editor to an image, as `ssm run` and `splc run` get there from the files on a disk.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use ssm_bytecode::{Address, Assembled, Image, Machine, Word, assemble_for, assemble_text, disassemble};
use ssm_compiler::{Includes, Ir, Language, Options};
use ssm_peg::{Grammar, Output};
use ssm_source::{Diagnostic, FileId, Sources};
use tsify::Tsify;

use crate::problem::Problem;

/// A browser gives memory all at once, so a program gets no more than that of `large`.
const MAX_WORDS: u32 = Machine::Large.layout().words();

/// A longer listing would freeze the page.
const MAX_LISTING_BYTES: usize = 16 << 20;

/// Nobody reads more messages than this.
const MAX_PROBLEMS: usize = 100;

/// What to build, and how.
#[derive(Default, Deserialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct Program {
    /// The program comes first. The others are what it includes, or the grammars that read it, in order.
    pub(crate) files: Vec<TextFile>,
    /// `ssm`, `grammar`, or a language of `splc`.
    pub(crate) language: String,
    /// None leaves the choice to the program, as the commands do without `--machine`.
    pub(crate) machine: Option<String>,
    pub(crate) optimise: bool,
    pub(crate) lazy: bool,
    /// Such as `x=14 y=2`.
    pub(crate) start_values: String,
}

#[derive(Debug, Deserialize, Serialize, Tsify)]
pub(crate) struct TextFile {
    pub name: String,
    pub text: String,
}

/// What has come of building.
#[derive(Debug, Default, Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct Build {
    pub(crate) problems: Vec<Problem>,
    /// None if there were errors.
    pub(crate) machine: Option<MachineInUse>,
    /// The generated code. Assembly text needs none.
    pub(crate) listing: Option<Listing>,
    /// The source files that a `.ssmb` holds.
    pub(crate) sources: Vec<TextFile>,
    /// Whether a source line may stand for several instructions.
    pub(crate) steps_by_line: bool,
}

#[derive(Debug, Serialize, Tsify)]
pub(crate) struct MachineInUse {
    pub name: &'static str,
    words: u32,
}

#[derive(Debug, Serialize, Tsify)]
pub(crate) struct Listing {
    pub text: String,
    /// In the order of their addresses.
    pub instructions: Vec<ListedInstruction>,
}

#[derive(Debug, Serialize, Tsify)]
pub(crate) struct ListedInstruction {
    pub address: Address,
    pub line: u32,
}

struct Built {
    image: Image,
    listing: Option<String>,
}

/// The messages have been kept.
struct Refused;

struct Builder<'a> {
    program: &'a Program,
    sources: Sources,
    diagnostics: Vec<Diagnostic>,
}

pub(crate) fn build(program: &Program, bytecode: Option<&[u8]>) -> (Build, Option<Image>) {
    let mut builder = Builder { program, sources: Sources::default(), diagnostics: Vec::new() };
    let built = builder.build(bytecode);
    builder.diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
    let problems = builder.diagnostics.iter().take(MAX_PROBLEMS).map(|it| Problem::new(it, &builder.sources)).collect();
    let Ok(Built { image, listing }) = built else { return (Build { problems, ..Build::default() }, None) };
    let embedded = image.debug.files.iter().filter(|_| bytecode.is_some());
    let build = Build {
        problems,
        machine: Some(MachineInUse { name: image.layout.machine().name(), words: image.layout.words() }),
        steps_by_line: image.debug.is_compiled() || (listing.is_some() && bytecode.is_none()),
        listing: listing.map(Listing::new),
        sources: embedded.map(|file| TextFile { name: file.name.clone(), text: file.text.clone() }).collect(),
    };
    (build, Some(image))
}

impl Builder<'_> {
    fn build(&mut self, bytecode: Option<&[u8]>) -> Result<Built, Refused> {
        let machine = self.program.machine.as_deref().map(str::parse::<Machine>).transpose();
        let machine = machine.map_err(|error| self.refuse_with(error))?;
        let mut built = match bytecode {
            Some(bytes) => self.load(bytes),
            None => self.translate(machine),
        }?;
        let layout = machine.map_or(built.image.layout, Machine::layout);
        layout.check_fit(built.image.size()).map_err(|error| self.refuse_with(error))?;
        if layout.words() > MAX_WORDS {
            let words = layout.words();
            return Err(self.refuse_with(format!("the program asks for {words} words; the playground has {MAX_WORDS}")));
        }
        built.image.layout = layout;
        Ok(built)
    }

    fn load(&mut self, bytes: &[u8]) -> Result<Built, Refused> {
        let image = Image::from_bytes(bytes).map_err(|error| self.refuse_with(format!("cannot load it: {error}")))?;
        Ok(Built { listing: Some(disassemble(&image)), image })
    }

    fn translate(&mut self, machine: Option<Machine>) -> Result<Built, Refused> {
        let program = self.program;
        let files: Vec<_> = program.files.iter().map(|file| self.sources.add(&file.name, &file.text)).collect();
        let (&main, others) = files.split_first().ok_or_else(|| self.refuse_with("there is no file"))?;
        let mut options = Options::default();
        (options.layout, options.optimise) = (machine.unwrap_or(Machine::Large).layout(), program.optimise);
        match (program.language.as_str(), Language::from_name(&program.language)) {
            ("ssm", _) => {
                let assembled = assemble_for(machine.unwrap_or_default(), &self.sources, main);
                Ok(Built { image: self.image_of(assembled)?, listing: None })
            }
            ("grammar", _) => self.transform(main, others, &options),
            (_, Some(language)) => {
                (options.language, options.lazy) = (language, program.lazy && language == Language::Simpl);
                if matches!(language, Language::Bipl | Language::Bal | Language::Bml) {
                    options.start_values = self.start_values()?;
                }
                let mut tabs = Tabs(program.files.iter().map(|file| file.name.as_str()).zip(files).collect());
                let ir = ssm_compiler::compile_to_ir(&mut self.sources, main, &mut tabs, &options);
                self.generate(ir, &options)
            }
            (unknown, None) => Err(self.refuse_with(format!("there is no language `{unknown}`"))),
        }
    }

    fn transform(&mut self, input: FileId, grammars: &[FileId], options: &Options) -> Result<Built, Refused> {
        let mut stages = Vec::new();
        for &file in grammars {
            let grammar = Grammar::read(&self.sources, file).map_err(|errors| self.refuse(errors))?;
            self.diagnostics.extend_from_slice(grammar.warnings());
            stages.push(grammar);
        }
        let output = ssm_peg::transform(&self.sources, &stages, input, ssm_peg::Options::default());
        match output.map_err(|error| self.refuse(vec![*error]))? {
            Output::Objects(objects) => {
                let ir = ssm_compiler::objects_to_ir(&mut self.sources, &objects, options);
                self.generate(ir, options)
            }
            Output::Text(text) => {
                let assembled = text.assemble(options.layout.machine(), &mut self.sources);
                Ok(Built { image: self.image_of(assembled)?, listing: Some(text.into_string()) })
            }
        }
    }

    fn generate(&mut self, ir: Result<Ir, Vec<Diagnostic>>, options: &Options) -> Result<Built, Refused> {
        let assembly = ir.and_then(|ir| ir.generate(options)).map_err(|errors| self.refuse(errors))?;
        Ok(Built { image: assembly.image(Some(&self.sources)), listing: Some(assembly.text(Some(&self.sources))) })
    }

    fn start_values(&mut self) -> Result<Vec<(String, Word)>, Refused> {
        let program = self.program;
        let pairs = program.start_values.split([' ', ',']).filter(|pair| !pair.is_empty());
        let values: Result<_, _> = pairs.map(ssm_compiler::start_value).collect();
        values.map_err(|error| self.refuse_with(format!("a start value is wrong: {error}")))
    }

    fn image_of(&mut self, assembled: Assembled) -> Result<Image, Refused> {
        self.diagnostics.extend(assembled.diagnostics);
        assembled.image.ok_or(Refused)
    }

    fn refuse(&mut self, errors: Vec<Diagnostic>) -> Refused {
        self.diagnostics.extend(errors);
        Refused
    }

    fn refuse_with(&mut self, reason: impl ToString) -> Refused {
        self.refuse(vec![Diagnostic::error(reason.to_string())])
    }
}

impl Listing {
    /// The assembler knows best which line holds which instruction.
    fn new(text: String) -> Listing {
        if text.len() > MAX_LISTING_BYTES {
            return Listing { text: "; This code is too long to show.\n".into(), instructions: Vec::new() };
        }
        let debug = assemble_text(&text).map(|image| image.debug).unwrap_or_default();
        let listed = |&(address, _): &(Address, _)| {
            debug.positions_at(address).next().map(|position| ListedInstruction { address, line: position.line })
        };
        Listing { instructions: debug.lines.iter().filter_map(listed).collect(), text }
    }
}

/// The open files, by name. The page has no directories, so only the last part of a path counts.
struct Tabs<'a>(HashMap<&'a str, FileId>);

impl Includes for Tabs<'_> {
    fn find(&mut self, _: &mut Sources, _: FileId, path: &str) -> Result<Option<FileId>, String> {
        let name = path.rsplit(['/', '\\']).next().filter(|_| !path.starts_with("stdlib/"));
        Ok(name.and_then(|name| self.0.get(name)).copied())
    }
}
