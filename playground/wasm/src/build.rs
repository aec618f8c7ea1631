//! What the page asks to have built, and what it is told about the result.

use serde::{Deserialize, Serialize};
use ssm_bytecode::{Address, DebugInfo, Image, Machine, assemble_text, disassemble};
use ssm_compiler::Language;
use ssm_driver::{BuildError, BuildOptions, Built, Contents, Messages, Notation, TextFiles};
use ssm_source::Diagnostic;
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
    /// The program comes first. The others are what it includes or names as its source, or the grammars that read
    /// it, in order.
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
    /// The generated code. Assembly text needs none, unless its source is open too.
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

/// An image, and its assembly text unless the page has that already.
type Code = (Image, Option<String>);

pub(crate) fn build(program: &Program, bytecode: Option<Vec<u8>>) -> (Build, Option<Image>) {
    let is_bytecode = bytecode.is_some();
    let built = match bytecode {
        Some(bytes) => program.load(bytes),
        None => program.translate(),
    };
    let Built { result, messages } =
        built.unwrap_or_else(|reason| Built { result: Err(refusal(reason)), messages: Messages::default() });
    let (image, listing) = match result.and_then(check_size) {
        Ok(code) => code,
        Err(error) => {
            return (Build { problems: problems(messages, error.into_diagnostic()), ..Build::default() }, None);
        }
    };
    let embedded_files = if is_bytecode { &image.debug.files[..] } else { &[] };
    let with_text = embedded_files.iter().filter(|file| !file.text.is_empty());
    let build = Build {
        problems: problems(messages, None),
        machine: Some(MachineInUse { name: image.layout.machine().name(), words: image.layout.words() }),
        steps_by_line: image.debug.is_compiled()
            || image.debug.has_line_comments()
            || (listing.is_some() && !is_bytecode),
        listing: listing.or_else(|| assembly_beside_source(&image.debug)).map(Listing::new),
        sources: with_text.map(|it| TextFile { name: it.name.clone(), text: it.text.clone() }).collect(),
    };
    (build, Some(image))
}

/// A link may hold any settings, so each method here can refuse them, with the reason.
impl Program {
    fn load(&self, bytes: Vec<u8>) -> Result<Built<Code>, String> {
        let name = self.files.first().map_or("the program", |file| &file.name);
        if !Image::is_ssmb(&bytes) {
            return Err(format!("cannot load `{name}`: it is no .ssmb file"));
        }
        let built = ssm_driver::load(name, Contents::Bytes(bytes), &self.options(&Notation::Ssm)?);
        let with_listing = |image| {
            let listing = disassemble(&image);
            (image, Some(listing))
        };
        Ok(built.map(with_listing))
    }

    fn translate(&self) -> Result<Built<Code>, String> {
        let (main, others) = self.files.split_first().ok_or("there is no file")?;
        let notation = match self.language.as_str() {
            "ssm" => Notation::Ssm,
            "grammar" => Notation::Grammars(others.iter().map(|file| file.name.clone().into()).collect()),
            name => Notation::Source(Language::from_name(name).ok_or(format!("there is no language `{name}`"))?),
        };
        let options = self.options(&notation)?;
        let tabs: TextFiles = self.files.iter().map(|file| (&file.name, &file.text)).collect();
        Ok(ssm_driver::Build::new(&tabs, &main.name, notation, options).image_and_listing())
    }

    fn options(&self, notation: &Notation) -> Result<BuildOptions, String> {
        let mut options = BuildOptions::default();
        if let Some(name) = &self.machine {
            options.layout.machine = Some(name.parse::<Machine>().map_err(|error| error.to_string())?);
        }
        options.optimise = self.optimise;
        options.lazy = self.lazy;
        if notation.has_start_values() {
            let pairs = self.start_values.split([' ', ',']).filter(|pair| !pair.is_empty());
            let values: Result<_, _> = pairs.map(ssm_compiler::start_value).collect();
            options.start_values = values.map_err(|error| format!("a start value is wrong: {error}"))?;
        }
        Ok(options)
    }
}

/// While the editor follows the source of assembly text, the text itself is shown beside it.
fn assembly_beside_source(debug: &DebugInfo) -> Option<String> {
    let (assembly, sources) = debug.files.split_first()?;
    let has_source = debug.has_line_comments() && sources.iter().any(|file| !file.text.is_empty());
    if has_source { Some(assembly.text.clone()) } else { None }
}

/// The page says at once if the program cannot run.
fn check_size((image, listing): Code) -> Result<Code, BuildError> {
    image.layout.check_fit(image.size())?;
    let words = image.layout.words();
    if words > MAX_WORDS {
        return Err(refusal(format!("the program asks for {words} words; the playground has {MAX_WORDS}")));
    }
    Ok((image, listing))
}

fn refusal(reason: String) -> BuildError {
    BuildError::BadFile(Diagnostic::error(reason).into())
}

/// Errors come first.
fn problems(Messages { sources, mut diagnostics }: Messages, failure: Option<Diagnostic>) -> Vec<Problem> {
    diagnostics.extend(failure);
    diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
    diagnostics.iter().take(MAX_PROBLEMS).map(|diagnostic| Problem::new(diagnostic, &sources)).collect()
}

impl Listing {
    /// The assembler knows best which line holds which instruction.
    fn new(text: String) -> Listing {
        if text.len() > MAX_LISTING_BYTES {
            return Listing { text: "; This code is too long to show.\n".into(), instructions: Vec::new() };
        }
        let image = assemble_text(&text).unwrap_or_default();
        let listed = |address| Some(ListedInstruction { address, line: image.debug.assembly_line(address)? });
        Listing { instructions: image.instruction_starts().filter_map(listed).collect(), text }
    }
}
