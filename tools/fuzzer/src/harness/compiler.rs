//! The compiler under test, as the fuzzer sees it.

/// Turns a source text into SSM code. It is called from several threads at once.
pub trait Compiler: Sync {
    /// Compiles `text`, as a file with the name `file_name`.
    fn compile(&self, file_name: &str, text: &str) -> Answer;

    /// The same for a text on which it may well hang. It can give up early: what it finds is confirmed afterwards.
    fn compile_with_short_timeout(&self, file_name: &str, text: &str) -> Answer {
        self.compile(file_name, text)
    }
}

/// What a [`Compiler`] has made of a text.
#[derive(Clone, Debug)]
pub enum Answer {
    /// Assembly text or a `.ssmb`.
    Code(Vec<u8>),
    /// It has refused the text in an orderly way, with these messages.
    Refusal(String),
    /// It has done neither.
    Crash(Crash),
    /// It was ended because the run is cancelled.
    Cancelled,
}

/// How a compiler has broken down.
#[derive(Clone, Debug)]
pub struct Crash {
    /// What kind of breakdown it was.
    pub kind: CrashKind,
    /// A sentence without a capital and a full stop, such as "the compiler is killed by signal 11".
    pub reason: String,
    /// What two crashes with one cause have in common, such as the place in the compiler. None if nothing tells.
    pub origin: Option<String>,
    /// What the compiler has printed.
    pub messages: String,
}

/// The kinds of [`Crash`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CrashKind {
    /// An exception or a panic that the compiler's author has written. Some compilers refuse programs that way.
    Thrown,
    /// It was still running at the time limit.
    Timeout,
    /// Any other, such as a signal or an index out of bounds.
    Accident,
}
