//! Loads SSM code: assembly text or a `.ssmb`.

use std::path::Path;

use ssm_bytecode::{DebugInfo, Image, ReadSource, SourceFile, assemble_with_sources};
use ssm_source::{Diagnostic, file_name};

use super::files::Contents;
use super::options::{BuildOptions, language_of};
use super::outcome::{BuildError, Built, Messages};

/// The program in `contents`, which messages call `name`. This is a [`Build`](super::Build) of
/// [`Notation::Ssm`](super::Notation::Ssm) for code that is at hand already, such as a compiler's output.
/// It reads no file that the code names.
pub fn load(name: &str, contents: Contents, options: &BuildOptions) -> Built<Image> {
    load_with_sources(name, contents, options, &mut |_| Ok(None))
}

/// Like [`load`], and gets the files that `; ssm:file` names from `read`. A stranger may have written the path.
pub fn load_with_sources(name: &str, contents: Contents, options: &BuildOptions, read: ReadSource<'_>) -> Built<Image> {
    let mut messages = Messages::default();
    let result = load_image(name, contents, options, read, &mut messages);
    Built { result, messages }
}

/// Like [`load`] for what a compiler has made of one test, which is the only file that `; ssm:file` can bring in.
///
/// The compiler may have been given a copy, so a path means the test if it ends in `test_name`. No path is opened:
/// `source` gives the test, or None if it cannot.
pub fn load_compiled_test(
    name: &str,
    contents: Contents,
    options: &BuildOptions,
    test_name: &str,
    source: impl Fn() -> Option<SourceFile>,
) -> Built<Image> {
    let read = &mut |path: &str| Ok(if file_name(path) == test_name { source() } else { None });
    load_with_sources(name, contents, options, read)
}

pub(super) fn load_image(
    name: &str,
    contents: Contents,
    options: &BuildOptions,
    read: ReadSource<'_>,
    messages: &mut Messages,
) -> Result<Image, BuildError> {
    let image = match contents {
        Contents::Bytes(bytes) if Image::is_ssmb(&bytes) || is_cut_short(name, &bytes) => Image::from_bytes(&bytes)
            .map_err(|error| BuildError::bad_file(Diagnostic::error(format!("cannot load `{name}`: {error}"))))?,
        text => assemble(name, text, options, read, messages)?,
    };
    adapt(image, options)
}

/// Gives an image that names its own machine the user's choice instead, and strips it if asked.
pub(super) fn adapt(mut image: Image, options: &BuildOptions) -> Result<Image, BuildError> {
    image.layout = options.layout.apply(image.layout)?;
    if options.strip {
        image.debug = DebugInfo::default();
    }
    Ok(image)
}

/// An empty text is a program, but an empty `.ssmb` is one that was cut short.
fn is_cut_short(name: &str, bytes: &[u8]) -> bool {
    bytes.is_empty() && Path::new(name).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ssmb"))
}

fn assemble(
    name: &str,
    contents: Contents,
    options: &BuildOptions,
    read: ReadSource<'_>,
    messages: &mut Messages,
) -> Result<Image, BuildError> {
    let is_named_as_source = matches!(contents, Contents::Bytes(_)) && language_of(Path::new(name)).is_some();
    let file = messages.sources.add(name, contents.into_text());
    let machine = options.layout.machine.unwrap_or(options.default_machine);
    let read_unless_stripped = &mut |path: &str| if options.strip { Ok(None) } else { read(path) };
    let assembled = assemble_with_sources(machine, &messages.sources, file, read_unless_stripped);
    // For a file of another kind, an error on every line would hide the one thing that is wrong.
    if assembled.image.is_none() && is_named_as_source {
        let error = Diagnostic::error(format!("`{name}` is source code, not SSM assembly"));
        let hint = format!("run it with `splc run {name}`, or compile it with `splc compile {name}`");
        return Err(BuildError::bad_file(error.hint(hint)));
    }
    if assembled.image.is_none() && messages.sources.text(file).contains('\0') {
        let error = Diagnostic::error(format!("`{name}` is neither assembly text nor a .ssmb file"));
        return Err(BuildError::bad_file(error));
    }
    messages.take_assembled(assembled)
}
