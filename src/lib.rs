//! What the `ssm` and `splc` commands share: arguments, files, the terminal and exit statuses.
//!
//! Nothing here is a promise to other programs. To embed the machine, use `ssm-vm` and `ssm-jit`.
#![doc(hidden)]
#![forbid(unsafe_code)]

mod advice;
mod args;
mod check;
mod console;
mod debug;
mod dump;
mod input;
mod manual;
mod messages;
mod output;
mod postmortem;
mod printer;
mod run;
mod signals;
mod status;
mod stdin;
mod terminal;
mod watch;
mod wildcards;

pub use args::{EngineArgs, FileArgs, LayoutArgs, RunArgs, machine_from_environment};
pub use check::{CheckArgs, Checked, Notice, RuleArgs};
pub use console::{Console, Voice};
pub use debug::{DebugArgs, Debuggee, debug};
pub use input::{
    decode_program, display_name, is_standard_stream, language_of, load_program, read_input, read_quietly,
    read_regular_file,
};
pub use manual::Generate;
pub use messages::{print_diagnostics, say, warn};
pub use output::{is_rewritable, protect_input, stdout_failed, write_output, write_stdout};
pub use postmortem::Journal;
pub use printer::{Printer, Stream};
pub use run::{execute, report_end, run_image};
pub use signals::{catch_signals, end_on_signals, interrupt_on_signals, signalled};
pub use status::{Failure, Status, exit_code};
pub use watch::WatchArgs;
pub use wildcards::arguments;
