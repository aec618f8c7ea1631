//! Ctrl-C and other signals, which must not cost a program its buffered output.
//!
//! If a handler cannot be installed the signal still ends the process, just not as politely.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};
use std::time::Duration;
use std::{process, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use ssm_vm::Interrupt;

use crate::{Status, warn};

const POLL: Duration = Duration::from_millis(20);

/// A run that is stuck, for example on output that nobody reads, is ended by force after this long.
const GRACE: Duration = Duration::from_secs(3);

/// The signal that has arrived, or 0.
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Makes Ctrl-C and a request to terminate interrupt the run.
pub fn interrupt_on_signals(interrupt: Interrupt) {
    let watcher = thread::Builder::new().spawn(move || {
        while RECEIVED.load(Relaxed) == 0 {
            thread::sleep(POLL);
        }
        interrupt.request();
        thread::sleep(GRACE);
        // Stderr may be what is stuck.
        let _ = thread::Builder::new().spawn(|| warn("the run did not stop in time, so some output may be lost"));
        thread::sleep(5 * POLL);
        process::exit(interrupted_status() as i32);
    });
    if watcher.is_ok() {
        for signal in [SIGINT, SIGTERM] {
            let _ = flag::register_usize(signal, Arc::clone(&RECEIVED), signal as usize);
        }
    }
    survive_file_size_limit();
}

/// How an interrupted run ends.
pub(crate) fn interrupted_status() -> Status {
    if RECEIVED.load(Relaxed) == SIGTERM as usize { Status::Terminated } else { Status::Interrupted }
}

/// Makes a write beyond `ulimit -f` fail like one to a full disk, instead of killing the process.
pub(crate) fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}
