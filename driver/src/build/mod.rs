//! From files to an image, or to one of the texts on the way there.

mod files;
mod grammars;
mod load;
mod options;
mod outcome;

use std::path::PathBuf;

use ssm_bytecode::{Image, Machine, disassemble};
use ssm_compiler::{Assembly, Ir, Language};
use ssm_peg::Output;
use ssm_source::{Diagnostic, FileId, Sources};

use self::files::SourceFiles;
pub use self::files::{Contents, FileSystem, TextFiles};
pub use self::load::{load, load_compiled_test, load_with_sources};
pub use self::options::{BuildOptions, LayoutChoice, Notation, language_of};
pub use self::outcome::{BuildError, Built, Messages};

/// One program that is about to be built. Each method that takes `self` builds it, as far as that method says.
pub struct Build<'a> {
    file_system: &'a dyn FileSystem,
    path: PathBuf,
    notation: Notation,
    options: BuildOptions,
    trace: Option<&'a mut dyn FnMut(&str)>,
    messages: Messages,
}

/// A source file in the standard layout.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Formatted {
    /// The new text.
    pub text: String,
    /// Whether the file has that text already.
    pub is_unchanged: bool,
}

/// What a front end makes.
enum Parsed {
    /// The back end is still to come.
    Ir(Ir, ssm_compiler::Options),
    /// The assembly text that a grammar has written, and what it assembles to.
    Written(String, Image),
    AssemblyText(Image),
    Bytecode(Image),
}

impl<'a> Build<'a> {
    /// The program that starts in the file `path`.
    pub fn new(
        file_system: &'a dyn FileSystem,
        path: impl Into<PathBuf>,
        notation: Notation,
        options: BuildOptions,
    ) -> Build<'a> {
        Build { file_system, path: path.into(), notation, options, trace: None, messages: Messages::default() }
    }

    /// Gives `print` a line for each rule that a grammar tries. The lines are safe to print.
    pub fn trace_grammars(&mut self, print: &'a mut dyn FnMut(&str)) {
        self.trace = Some(print);
    }

    /// The program, ready to run. Source code is compiled for `large`, unless a machine is chosen.
    pub fn image(self) -> Built<Image> {
        self.finish(|build| match build.front_end(Machine::Large)? {
            Parsed::Ir(ir, options) => Ok(build.back_end(ir, &options)?.image(build.quoted_sources())),
            Parsed::Written(_, image) | Parsed::AssemblyText(image) | Parsed::Bytecode(image) => Ok(image),
        })
    }

    /// The [`image`](Self::image), and its code as assembly text unless the file is that already.
    pub fn image_and_listing(self) -> Built<(Image, Option<String>)> {
        self.finish(|build| match build.front_end(Machine::Large)? {
            Parsed::Ir(ir, options) => {
                let assembly = build.back_end(ir, &options)?;
                Ok((assembly.image(build.quoted_sources()), Some(assembly.text(build.quoted_sources()))))
            }
            Parsed::Written(text, image) => Ok((image, Some(text))),
            Parsed::AssemblyText(image) => Ok((image, None)),
            Parsed::Bytecode(image) => {
                let text = disassemble(&image);
                Ok((image, Some(text)))
            }
        })
    }

    /// The program as assembly text. Source code is compiled for `radboud`, unless a machine is chosen.
    pub fn assembly_text(self) -> Built<String> {
        self.finish(|build| match build.front_end(Machine::Radboud)? {
            Parsed::Ir(ir, options) => Ok(build.back_end(ir, &options)?.text(build.quoted_sources())),
            Parsed::Written(text, _) if build.options.layout == LayoutChoice::default() => Ok(text),
            Parsed::Written(text, image) => Ok(image.layout.as_comments() + &text),
            Parsed::AssemblyText(image) | Parsed::Bytecode(image) => Ok(disassemble(&image)),
        })
    }

    /// A listing of the compiler's intermediate representation, for people to read.
    pub fn ir_listing(self) -> Built<String> {
        let no_ir = |reason: &str| Err(BuildError::Inapplicable(format!("there is no IR to list: {reason}")));
        self.finish(|build| match build.front_end(Machine::Large)? {
            Parsed::Ir(ir, _) => Ok(ir.text(build.quoted_sources())),
            Parsed::Written(..) => no_ir("the last grammar writes assembly text"),
            Parsed::AssemblyText(_) | Parsed::Bytecode(_) => no_ir("the program is SSM code already"),
        })
    }

    /// Only finds the errors. A file in &SPL need not be a whole program.
    pub fn check(self) -> Built<()> {
        self.finish(|build| {
            build.options.optimise = false;
            if !matches!(build.notation, Notation::Source(_)) {
                return build.front_end(Machine::Large).map(drop);
            }
            let options = build.compiler_options(Machine::Large)?;
            let (mut includes, file) = build.open_source()?;
            let checked = ssm_compiler::check(&mut build.messages.sources, file, &mut includes, &options);
            checked.map_err(|errors| build.messages.refuse(errors))
        })
    }

    /// Translates BIPL to BAL, or either of them to BML.
    pub fn translate(self, to: Language) -> Built<String> {
        self.finish(|build| {
            if matches!(build.notation, Notation::Grammars(_)) {
                let name = to.name();
                let reason = format!("grammars do not compile to `{name}`; `splc transform` prints what they make");
                return Err(BuildError::Inapplicable(reason));
            }
            // These languages know no machine.
            build.options.layout = LayoutChoice::default();
            let options = build.compiler_options(Machine::Large)?;
            let (_, file) = build.open_source()?;
            let translated = ssm_compiler::translate(&build.messages.sources, file, to, &options);
            translated.map_err(|errors| build.messages.refuse(errors))
        })
    }

    /// What the last grammar makes of the file, as text.
    pub fn transform(self) -> Built<String> {
        self.finish(|build| build.run_grammars()?.print().map_err(|error| build.messages.refuse([*error])))
    }

    /// An &SPL file in the standard layout, if asked with its inferred types written in.
    pub fn format(self, with_types: bool) -> Built<Formatted> {
        self.finish(|build| {
            if build.notation != Notation::Source(Language::Spl) {
                let name = build.file_system.name(&build.path);
                let error = Diagnostic::error(format!("`{name}` is not &SPL, the only language that is formatted"));
                return Err(BuildError::bad_file(error));
            }
            let (mut includes, file) = build.open_source()?;
            let formatted = match with_types {
                true => ssm_compiler::format_with_types(&mut build.messages.sources, file, &mut includes),
                false => ssm_compiler::format(&build.messages.sources, file),
            };
            let text = formatted.map_err(|errors| build.messages.refuse(errors))?;
            Ok(Formatted { is_unchanged: text == build.messages.sources.text(file), text })
        })
    }

    fn finish<T>(mut self, work: impl FnOnce(&mut Build<'a>) -> Result<T, BuildError>) -> Built<T> {
        let result = work(&mut self);
        Built { result, messages: self.messages }
    }

    /// `usual_machine` is what source code is compiled for, unless the user has chosen.
    fn front_end(&mut self, usual_machine: Machine) -> Result<Parsed, BuildError> {
        if self.notation == Notation::Ssm {
            return self.load();
        }
        let options = self.compiler_options(usual_machine)?;
        let ir = if let Notation::Source(_) = self.notation {
            let (mut includes, file) = self.open_source()?;
            ssm_compiler::compile_to_ir(&mut self.messages.sources, file, &mut includes, &options)
        } else {
            match self.run_grammars()? {
                Output::Objects(objects) => ssm_compiler::objects_to_ir(&mut self.messages.sources, &objects, &options),
                Output::Text(text) => {
                    let assembled = text.assemble(options.layout.machine(), &mut self.messages.sources);
                    let image = load::adapt(self.messages.take_assembled(assembled)?, &self.options)?;
                    return Ok(Parsed::Written(text.into_string(), image));
                }
            }
        };
        Ok(Parsed::Ir(ir.map_err(|errors| self.messages.refuse(errors))?, options))
    }

    fn back_end(&mut self, ir: Ir, options: &ssm_compiler::Options) -> Result<Assembly, BuildError> {
        ir.generate(options).map_err(|errors| self.messages.refuse(errors))
    }

    fn load(&mut self) -> Result<Parsed, BuildError> {
        let contents = self.file_system.read(&self.path).map_err(BuildError::BadFile)?;
        let is_bytecode = contents.is_bytecode();
        let name = self.file_system.name(&self.path);
        let read = &mut |path: &str| self.file_system.read_source(&self.path, path);
        let image = load::load_image(&name, contents, &self.options, read, &mut self.messages)?;
        Ok(if is_bytecode { Parsed::Bytecode(image) } else { Parsed::AssemblyText(image) })
    }

    fn open_source(&mut self) -> Result<(SourceFiles<'a>, FileId), BuildError> {
        let contents = self.file_system.read(&self.path).map_err(BuildError::BadFile)?;
        let is_named_as_assembly =
            matches!(contents, Contents::Bytes(_)) && self.path.extension() == Some("ssm".as_ref());
        if contents.is_bytecode() || is_named_as_assembly {
            let name = self.file_system.name(&self.path);
            let error = Diagnostic::error(format!("`{name}` is SSM code, not source code"));
            return Err(BuildError::bad_file(error.hint(format!("run it with `ssm run {}`", self.path.display()))));
        }
        let mut files = SourceFiles::new(self.file_system);
        let file = files.add(&mut self.messages.sources, &self.path, contents);
        Ok((files, file))
    }

    fn run_grammars(&mut self) -> Result<Output, BuildError> {
        let Notation::Grammars(stages) = &self.notation else {
            return Err(BuildError::Inapplicable("there is no grammar to run".into()));
        };
        grammars::transform(self.file_system, stages, &self.path, self.trace.take(), &mut self.messages)
    }

    fn compiler_options(&self, usual_machine: Machine) -> Result<ssm_compiler::Options, BuildError> {
        let mut options = ssm_compiler::Options::default();
        if let Notation::Source(language) = self.notation {
            options.language = language;
        }
        options.layout = self.options.layout.apply(usual_machine.layout())?;
        options.optimise = self.options.optimise;
        options.collect_always = self.options.collect_always;
        options.lazy = self.options.lazy && self.notation.can_be_lazy();
        if self.notation.has_start_values() {
            options.start_values = self.options.start_values.clone();
        }
        Ok(options)
    }

    /// The texts that source lines and comments are taken from, unless those are to be left out.
    fn quoted_sources(&self) -> Option<&Sources> {
        if self.options.strip { None } else { Some(&self.messages.sources) }
    }
}
