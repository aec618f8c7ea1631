//! The project's own compilers: `splc`, and the grammars for C# in `examples/`.

use ssm_bytecode::Image;
use ssm_driver::{Build, BuildOptions, Notation, TextFiles};
use ssm_fuzzer::{Answer, Compiler};

pub(crate) fn splc(text: &str, optimise: bool) -> Result<Image, String> {
    let files = TextFiles::from([("program.spl", text)]);
    let mut options = BuildOptions::default();
    options.optimise = optimise;
    let built = Build::new(&files, "program.spl", Notation::Source(ssm_compiler::Language::Spl), options).image();
    built.into_plain_text().map(|(image, _warnings)| image)
}

/// A function as a compiler.
pub(crate) struct Function<F>(pub F);

impl<F: Fn(&str) -> Answer + Sync> Compiler for Function<F> {
    fn compile(&self, _: &str, text: &str) -> Answer {
        self.0(text)
    }
}

pub(crate) fn spl(text: &str) -> Answer {
    splc(text, false).map_or_else(Answer::Refusal, |image| Answer::Code(image.to_bytes()))
}

#[derive(Clone)]
pub(crate) struct CSharp {
    grammars: [String; 3],
}

impl CSharp {
    pub(crate) fn correct() -> CSharp {
        let grammars = [
            include_str!("../../../../examples/csharp/parse.peg"),
            include_str!("../../../../examples/csharp/lower.peg"),
            include_str!("../../../../examples/csharp/emit.peg"),
        ];
        CSharp { grammars: grammars.map(str::to_owned) }
    }

    /// With `old`, which its grammars have once, changed to `new`.
    pub(crate) fn edited(old: &str, new: &str) -> CSharp {
        let CSharp { grammars } = CSharp::correct();
        assert_eq!(grammars.concat().matches(old).count(), 1, "{old}");
        CSharp { grammars: grammars.map(|grammar| grammar.replace(old, new)) }
    }
}

impl Compiler for CSharp {
    fn compile(&self, name: &str, text: &str) -> Answer {
        let [parse, lower, emit] = &self.grammars;
        let files = TextFiles::from([("parse", &parse[..]), ("lower", lower), ("emit", emit), (name, text)]);
        let notation = Notation::Grammars(["parse", "lower", "emit"].map(Into::into).into());
        match Build::new(&files, name, notation, BuildOptions::default()).transform().into_plain_text() {
            Ok((code, _warnings)) => Answer::Code(code.into()),
            Err(errors) => Answer::Refusal(errors),
        }
    }
}
