//! Recognises the stack trace or panic of Python, Java, Haskell, Rust, Go, .NET, Node.js and OCaml in what a compiler
//! has printed.

/// A stack trace is the last thing that a program prints, so only this much at the end is searched.
const SEARCHED_BYTES: usize = 1 << 20;

/// What a run-time system says when a program goes wrong by accident. No author writes these to report an error.
const ACCIDENTS: [&str; 33] = [
    // Java and .NET
    "NullPointerException",
    "NullReferenceException",
    "ClassCastException",
    "InvalidCastException",
    "OutOfBoundsException",
    "OutOfRangeException",
    "KeyNotFoundException",
    "NoSuchElementException",
    "EmptyStackException",
    "ArithmeticException",
    "DivideByZeroException",
    "ConcurrentModificationException",
    "StackOverflow",
    "OutOfMemory",
    "AssertionError",
    // Rust
    "Option::unwrap()",
    "index out of bounds",
    "attempt to ",
    "entered unreachable code",
    "no entry found for key",
    "assertion failed",
    "assertion `",
    "already borrowed",
    // Go
    "runtime error",
    // Node.js
    "TypeError: Cannot ",
    "ReferenceError: ",
    "Maximum call stack size",
    // OCaml
    "exception Not_found",
    "exception Invalid_argument",
    "exception Stack_overflow",
    "Match_failure",
    "Assert_failure",
    "Pattern matching failed",
];

/// The same for Haskell, which may print nothing else.
const HASKELL_ACCIDENTS: [&str; 9] = [
    "Non-exhaustive patterns in",
    "Non-exhaustive guards in",
    "Irrefutable pattern failed",
    ": Prelude.",
    "Maybe.fromJust",
    "Map.!: given key",
    "No match in record selector",
    ": <<loop>>",
    ": stack overflow",
];

/// The same for Python, at the start of a line. A script can switch the rest of the traceback off.
const PYTHON_ACCIDENTS: [&str; 8] = [
    "KeyError",
    "IndexError",
    "AttributeError",
    "AssertionError",
    "RecursionError",
    "UnboundLocalError",
    "ZeroDivisionError",
    "TypeError: 'NoneType'",
];

/// What a stack trace says.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StackTrace {
    /// The line that names the exception or gives the message.
    pub headline: String,
    /// The place in the compiler, or else the kind of the error. Crashes with one cause have the same.
    pub origin: String,
    /// Whether the run-time system has raised the error, and not a `throw`, `raise`, `panic!` or `error` of the author.
    pub is_accident: bool,
}

impl StackTrace {
    pub(super) fn find(said: &str) -> Option<StackTrace> {
        let start = said.ceil_char_boundary(said.len().saturating_sub(SEARCHED_BYTES));
        let lines: Vec<_> = said[start..].lines().collect();
        [python, java_or_dotnet, node, rust, go, ocaml, haskell, python_without_traceback]
            .into_iter()
            .find_map(|read| read(&lines))
    }

    fn new(headline: &str, origin: &str) -> StackTrace {
        let is_accident = ACCIDENTS.iter().chain(&HASKELL_ACCIDENTS).any(|accident| headline.contains(accident));
        // An endless recursion can end anywhere.
        let overflow = ["StackOverflow", "RecursionError"].into_iter().find(|kind| headline.contains(kind));
        StackTrace {
            headline: headline.trim().to_owned(),
            origin: overflow.unwrap_or(origin).trim().to_owned(),
            is_accident,
        }
    }
}

fn python(lines: &[&str]) -> Option<StackTrace> {
    let start = lines.iter().rposition(|line| line.starts_with("Traceback (most recent call last):"))?;
    let end = start + 1 + lines[start + 1..].iter().position(|line| !line.starts_with(' '))?;
    let frame = lines[..end].iter().rposition(|line| line.trim_start().starts_with("File \""))?;
    let is_raised = lines[frame + 1].trim_start().starts_with("raise ");
    Some(StackTrace { is_accident: !is_raised, ..StackTrace::new(lines[end], lines[frame]) })
}

fn python_without_traceback(lines: &[&str]) -> Option<StackTrace> {
    lines.iter().find_map(|line| {
        let kind = PYTHON_ACCIDENTS.into_iter().find(|kind| line.starts_with(kind))?;
        Some(StackTrace { is_accident: true, ..StackTrace::new(line, kind) })
    })
}

/// A frame looks like `at parser.Parser.expect(Parser.java:12)`.
fn java_or_dotnet(lines: &[&str]) -> Option<StackTrace> {
    let is_frame = |line: &&str| {
        let method = line.trim_start().strip_prefix("at ").and_then(|rest| rest.split_once('('));
        line.starts_with(char::is_whitespace)
            && method.is_some_and(|(name, _)| name.contains('.') && !name.contains(' '))
    };
    let first = lines.iter().position(is_frame)?;
    let names_exception = |line: &&&str| line.contains("Exception") || line.contains("Error");
    let mut candidates = lines[..first].iter().filter(names_exception);
    // An indented line goes on with the message.
    let headline = candidates.clone().rfind(|line| !line.starts_with(char::is_whitespace)).or(candidates.next_back())?;
    // The newest frames may be those of a library, which many places call.
    let is_own = |line: &&str| !["at java.", "at System."].iter().any(|library| line.trim_start().starts_with(library));
    let own_frame = lines[first..].iter().copied().take_while(is_frame).find(is_own);
    Some(StackTrace::new(headline, own_frame.unwrap_or(lines[first])))
}

/// A frame looks like `at expect (parser.js:12:5)`.
fn node(lines: &[&str]) -> Option<StackTrace> {
    let is_frame = |line: &&str| line.starts_with("    at ") && ["js:", ".ts:"].iter().any(|file| line.contains(file));
    let first = lines.iter().position(is_frame)?;
    let headline = lines[..first].iter().rfind(|line| line.contains("Error") && !line.starts_with(' '))?;
    Some(StackTrace::new(headline, lines[first]))
}

fn ocaml(lines: &[&str]) -> Option<StackTrace> {
    let headline = lines.iter().find(|line| line.starts_with("Fatal error: exception "))?;
    Some(StackTrace::new(headline, headline))
}

/// Since Rust 1.73 the place ends the line, and the message follows. Before, it was `panicked at 'message', place`.
fn rust(lines: &[&str]) -> Option<StackTrace> {
    let index = lines.iter().position(|line| line.starts_with("thread '") && line.contains(" panicked at "))?;
    let (_, rest) = lines[index].split_once(" panicked at ")?;
    Some(match rest.rsplit_once("', ") {
        Some((message, place)) => StackTrace::new(message.trim_start_matches('\''), place),
        None => StackTrace::new(lines.get(index + 1).unwrap_or(&rest), rest),
    })
}

fn go(lines: &[&str]) -> Option<StackTrace> {
    let index = lines.iter().position(|line| line.starts_with("panic: ") || line.starts_with("fatal error: "))?;
    let mut frames = lines[index..].iter().skip_while(|line| !line.starts_with("goroutine "));
    let place = frames.find(|line| line.contains(".go:") && !line.contains("/runtime/"))?;
    Some(StackTrace::new(lines[index], place.split(" +0x").next()?))
}

fn haskell(lines: &[&str]) -> Option<StackTrace> {
    if let Some(accident) = lines.iter().find(|line| HASKELL_ACCIDENTS.iter().any(|it| line.contains(it))) {
        // The last call in the stack is the author's own.
        let place = lines.iter().rfind(|line| line.contains(", called at "));
        return Some(StackTrace::new(accident, place.unwrap_or(accident)));
    }
    let stack = lines.iter().position(|line| line.starts_with("CallStack (from HasCallStack):"))?;
    Some(StackTrace::new(lines[..stack].last()?, lines.get(stack + 1)?))
}

#[cfg(test)]
mod tests {
    use super::StackTrace;

    #[test]
    fn each_language_is_recognised() {
        for case in include_str!("stack_traces.txt").split("=== ").skip(1) {
            let (title, rest) = case.split_once('\n').unwrap();
            let (said, expected) = rest.split_once("--- ").unwrap();
            let found = match StackTrace::find(said) {
                Some(StackTrace { headline, origin, is_accident: true }) => format!("accident | {headline} | {origin}"),
                Some(StackTrace { headline, origin, is_accident: false }) => format!("thrown | {headline} | {origin}"),
                None => "none".to_owned(),
            };
            assert_eq!(found, expected.trim_end(), "{title}");
        }
    }
}
