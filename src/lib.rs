//! What the `ssm` and `splc` commands share: arguments, files, the terminal and exit statuses.
//!
//! Nothing here is a promise to other programs. To embed the machine, use `ssm-vm` and `ssm-jit`.
#![doc(hidden)]
#![forbid(unsafe_code)]

mod args;
mod console;
mod dump;
mod files;
mod manual;
mod messages;
mod run;
mod signals;
mod status;
mod stdin;

pub use args::{EngineArgs, FileArgs, LayoutArgs, RunArgs};
pub use console::{Console, Voice};
pub use files::{decode_program, display_name, is_source_code, load_program, protect_input, read_input, write_output};
pub use manual::Generate;
pub use messages::{print_diagnostics, say, warn};
pub use run::{execute, report_end, run_image};
pub use signals::{interrupt_on_signals, interrupted_status};
pub use status::{Failure, Status, exit_code};
