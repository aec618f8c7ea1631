//! Ctrl-C and other signals, which must not cost a program its buffered output.
//!
//! If a handler cannot be installed the signal still ends the process, just not as politely.

#[cfg(unix)]
use std::io::{self, IsTerminal};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};
use std::time::Duration;
use std::{process, thread};

use signal_hook::consts::signal::*;
use signal_hook::flag;
use ssm_vm::Interrupt;

use crate::{Status, warn};

/// The last of these comes from `ulimit -t`.
#[cfg(unix)]
const ENDING_SIGNALS: &[i32] = &[SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU];
#[cfg(not(unix))]
const ENDING_SIGNALS: &[i32] = &[SIGINT, SIGTERM];

const POLL: Duration = Duration::from_millis(20);

/// A run that is stuck, for example on output that nobody reads, is ended by force after this long.
const GRACE: Duration = Duration::from_secs(3);

/// The signal that has arrived, or 0.
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Makes Ctrl-C and a request to terminate interrupt the run.
pub fn interrupt_on_signals(interrupt: Interrupt) {
    end_on_signals(move || interrupt.request());
}

/// From now on such a signal calls `stop` and shows in [`signalled`]. If the process does not end soon, it is ended.
pub fn end_on_signals(stop: impl FnOnce() + Send + 'static) {
    let watcher = thread::Builder::new().spawn(move || {
        while signalled().is_none() {
            thread::sleep(POLL);
        }
        stop();
        thread::sleep(GRACE);
        // Stderr may be what is stuck.
        let _ = thread::Builder::new().spawn(|| warn("the run did not stop in time, so some output may be lost"));
        thread::sleep(5 * POLL);
        process::exit(interrupted_status() as i32);
    });
    if watcher.is_ok() {
        catch_signals();
    }
}

/// From now on a signal does not end the process, but shows in [`signalled`].
pub fn catch_signals() {
    for &signal in ENDING_SIGNALS {
        // `nohup` takes the terminal away, and its wish to ignore a hang-up must not be overruled.
        #[cfg(unix)]
        if signal == SIGHUP && !io::stdout().is_terminal() && !io::stderr().is_terminal() {
            continue;
        }
        let _ = flag::register_usize(signal, Arc::clone(&RECEIVED), signal as usize);
    }
    survive_file_size_limit();
}

/// How to end, if a signal has asked for that.
pub fn signalled() -> Option<Status> {
    match RECEIVED.load(Relaxed) as i32 {
        0 => None,
        SIGINT => Some(Status::Interrupted),
        _ => Some(Status::Terminated),
    }
}

/// How an interrupted run ends.
pub(crate) fn interrupted_status() -> Status {
    signalled().unwrap_or(Status::Interrupted)
}

/// Makes a write beyond `ulimit -f` fail like one to a full disk, instead of killing the process.
pub(crate) fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = flag::register(SIGXFSZ, Arc::default());
}
