//! `ssm asm`: writes a program as a `.ssmb`.

use std::path::PathBuf;

use clap::Args;
use ssm::{
    Failure, FileArgs, MessageFormat, Stream, choose_message_format, is_standard_stream, protect_input, warn,
    write_output,
};
use ssm_bytecode::DebugInfo;
use ssm_source::MAX_FILE_BYTES;

use crate::program::{Program, SourceTexts};

#[derive(Args)]
#[command(
    mut_arg("allow_dir", |it| it.help("Let `; ssm:file` read in this directory too, besides the working directory")),
    mut_arg("no_files", |it| it.help("Let `; ssm:file` read no file at all"))
)]
pub(crate) struct AsmArgs {
    #[command(flatten)]
    program: Program,
    /// The file to write, or - for stdout [default: FILE with the extension .ssmb]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Leave out labels, source lines, variables and annotations
    #[arg(long)]
    strip: bool,
    #[command(flatten)]
    files: FileArgs,
    /// How to write the messages; JSON goes to stdout, unless OUT is -
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    message_format: MessageFormat,
}

pub(crate) fn main(args: &AsmArgs) -> Result<(), Failure> {
    let AsmArgs { program, output, strip, files, message_format } = args;
    let is_stdout_taken = output.as_deref().is_some_and(is_standard_stream);
    choose_message_format(*message_format, if is_stdout_taken { Stream::Stderr } else { Stream::Stdout });
    let output = match output {
        Some(output) => output.clone(),
        None if is_standard_stream(&program.file) => return Err(Failure::usage("name the output with `-o`")),
        None => program.file.with_extension("ssmb"),
    };
    // A `.ssmb` may be stripped, or given another machine, in place.
    if output.extension().is_none_or(|extension| extension != "ssmb") {
        protect_input(&program.file, &output)?;
    }
    let mut image = program.load(if *strip { SourceTexts::Unneeded } else { SourceTexts::Wanted(files) })?;
    // Only a warning, because `ssm run --machine` can still load the file.
    if let Err(problem) = image.layout.check_fit(image.size()) {
        warn(problem);
    }
    if *strip {
        image.debug = DebugInfo::default();
    }
    let bytes = image.to_bytes();
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(Failure::refused("with its source lines the file would be too large to load; use `--strip`"));
    }
    write_output(&output, &bytes)
}
