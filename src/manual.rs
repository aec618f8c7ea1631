//! Shell completions and man pages, generated from the definitions of the arguments.

use std::path::PathBuf;

use clap::{Command, Subcommand};
use clap_complete::Shell;

use crate::output::write_stdout;
use crate::status::{Failure, Status};

/// The subcommands that both binaries have.
#[derive(Subcommand, Debug)]
pub enum Generate {
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(ssm completions bash; splc completions bash)")]
    Completions {
        /// The shell
        shell: Shell,
    },
    /// Print the man page, or write one for each command
    #[command(after_help = "Example:\n  ssm man ~/.local/share/man/man1 && splc man ~/.local/share/man/man1")]
    Man {
        /// The directory to write the pages into
        directory: Option<PathBuf>,
    },
}

impl Generate {
    /// Generates the text for `command`, the whole command line of a binary.
    pub fn run(&self, mut command: Command) -> Result<Status, Failure> {
        let mut text = Vec::new();
        let generated = match self {
            Generate::Completions { shell } => {
                let name = command.get_name().to_owned();
                clap_complete::generate(*shell, &mut command, name, &mut text);
                Ok(())
            }
            Generate::Man { directory: None } => clap_mangen::Man::new(command).render(&mut text),
            Generate::Man { directory: Some(directory) } => {
                std::fs::create_dir_all(directory).and_then(|()| clap_mangen::generate_to(command, directory))
            }
        };
        generated.map_err(|error| Failure::refused(format!("cannot write the man pages: {error}")))?;
        write_stdout(&text).map(|()| Status::Success)
    }
}
