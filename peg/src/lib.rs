//! Runs parsing expression grammars as the stages of a compiler: text to trees, trees to trees, and trees to text.
//!
//! The idea and most of the notation are from Ian Piumarta, "PEG-based transformer provides front-, middle- and
//! back-end stages in a simple compiler" (S3 2010). `docs/grammars.md` describes the notation, and
//! `docs/architecture.md` how it is run. The crate does no I/O.
//!
//! ```
//! use ssm_peg::{Grammar, Options, transform};
//! use ssm_source::Sources;
//!
//! let mut sources = Sources::default();
//! let rules = sources.add("sum.peg", r#"start = start:a "+" digit:b -> (+ :a :b) | digit  digit = [0-9] $#10"#);
//! let file = sources.add("input", "1+2+3");
//! let grammar = Grammar::read(&sources, rules).unwrap();
//! let output = transform(&sources, &[grammar], file, Options::default()).unwrap();
//! assert_eq!(output.print().unwrap(), "(+ (+ 1 2) 3)\n");
//! ```
#![forbid(unsafe_code)]

mod code;
mod grammar;
mod keys;
mod limits;
mod machine;
mod objects;
mod origin;
mod output;
mod stream;
mod text;

use ssm_source::{Diagnostic, FileId, Sources};

pub use self::grammar::Grammar;
pub use self::limits::Limits;
use self::machine::{Input, Run, Tracer};
use self::objects::Heap;
pub use self::output::{Objects, Output, Token};
use self::stream::Stream;
pub use self::text::Text;

/// How to run the stages.
#[derive(Default)]
#[non_exhaustive]
pub struct Options<'a> {
    /// By default [`Limits::for_input`].
    pub limits: Option<Limits>,
    /// Is given a line for each rule that is tried. The lines are for people to read, and are safe to print.
    pub trace: Option<&'a mut dyn FnMut(&str)>,
}

/// Runs `file` through the stages, one after another. There has to be at least one.
pub fn transform(
    sources: &Sources,
    stages: &[Grammar],
    file: FileId,
    mut options: Options<'_>,
) -> Result<Output, Box<Diagnostic>> {
    let source = sources.text(file);
    let limits = options.limits.unwrap_or_else(|| Limits::for_input(source.len()));
    let mut run = Run { sources, file, limits, heap: Heap::default(), layout: Vec::new() };
    let mut stream = None;
    for grammar in stages {
        let input = Input::new(source, stream.as_ref(), &run.heap);
        let tracer = options.trace.as_mut().map(|print| Tracer::start(print, &run, grammar));
        stream = Some(run.stage(grammar, &input, tracer)?);
    }
    let (Some(stream), Some(last)) = (stream, stages.last()) else {
        return Err(Diagnostic::error("there is no grammar to run").into());
    };
    let places = run.places();
    Ok(match stream {
        Stream::Objects(slots) => Output::Objects(Objects { heap: run.heap, slots, places, limits }),
        Stream::Text(lines) => {
            let rules = last.ast.rules.iter().map(|(name, rule)| (rule.span.start, name.clone())).collect();
            Output::Text(Text { lines, places, grammar: last.file, rules })
        }
    })
}
