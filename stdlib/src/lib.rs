//! The &SPL standard library, as source text that is built into the compiler. `docs/library.md` describes it.
//!
//! Only `ssm-compiler` uses this crate. Nothing in it is a promise to other programs.
#![doc(hidden)]
#![forbid(unsafe_code)]

/// One source file of the library.
#[derive(Debug)]
pub struct File {
    /// The name that `#include` knows it by.
    pub name: &'static str,
    /// Its text.
    pub text: &'static str,
}

macro_rules! built_in {
    ($name:literal) => {
        File { name: concat!("stdlib/", $name, ".spl"), text: include_str!(concat!("../spl/", $name, ".spl")) }
    };
}

macro_rules! files {
    ($($name:literal)*) => { &[$(built_in!($name)),*] };
}

/// Every file that a program can include.
pub const FILES: &[File] =
    files!("prelude" "collector" "std" "stdbuddyallocator" "stdfiles" "stdlists" "stdmath" "stdsmartpointers");

/// The file that every program includes without saying so.
pub const PRELUDE: &str = "stdlib/prelude.spl";
/// The garbage collector.
pub const COLLECTOR: &str = "stdlib/collector.spl";
/// `malloc` and `free`.
pub const ALLOCATOR: &str = "stdlib/stdbuddyallocator.spl";

/// What compiled SimPL programs call. Like the next two, it cannot be included.
pub const SIMPL_SUPPORT: &File = &built_in!("support/simpl");
/// What compiled Lisp programs call.
pub const LISP_SUPPORT: &File = &built_in!("support/lisp");
/// What compiled BIPL, BAL and BML programs call.
pub const BIPL_SUPPORT: &File = &built_in!("support/bipl");

/// The file that `path` names, with or without its directory.
pub fn find(path: &str) -> Option<&'static File> {
    FILES.iter().find(|file| file.name == path || file.name.strip_prefix("stdlib/") == Some(path))
}

/// Whether some file declares a function or class called `name`, which it does at the start of a line.
pub fn declares(name: &str) -> bool {
    let mut lines = FILES.iter().flat_map(|file| file.text.lines());
    lines.any(|line| line.strip_prefix(name).is_some_and(|rest| rest.starts_with('(') || rest == " {"))
}
