//! What the `ssm` and `splc` commands share: arguments, files, the terminal and exit statuses.
//!
//! Nothing here is a promise to other programs. To embed the machine, use `ssm-driver`, or `ssm-vm` and `ssm-jit`.
#![doc(hidden)]
#![forbid(unsafe_code)]

mod args;
mod console;
mod debug;
mod dump;
mod input;
mod json;
mod manual;
mod messages;
mod output;
mod printer;
mod run;
mod signals;
mod source_files;
mod status;
mod stdin;
mod terminal;
mod watch;
mod wildcards;

pub use args::{CheckArgs, EngineArgs, FileArgs, LayoutArgs, RunArgs, machine_from_environment};
pub use console::{Console, Conventions};
pub use debug::{DebugArgs, Debuggee, debug};
pub use input::{Disk, Reading, display_name, is_standard_stream, read_input};
pub use json::json_lines;
pub use manual::Generate;
pub use messages::{MessageFormat, choose_message_format, print_diagnostics, say, warn};
pub use output::{protect_input, stdout_failed, write_output, write_stdout};
pub use printer::{Printer, Stream};
pub use run::{execute, report_end, run_image};
pub use signals::{end_on_signals, interrupt_on_signals, signalled};
pub use source_files::read_source_file;
pub use status::{Failure, Status, exit_code, report_build};
pub use wildcards::arguments;
