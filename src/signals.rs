//! Ctrl-C and other signals, which must not cost a program its buffered output.
//!
//! If a handler cannot be installed the signal still ends the process, just not as politely.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};
use std::time::Duration;
use std::{process, thread};

use ssm_vm::Interrupt;

use crate::messages::warn;
use crate::status::Status;

/// How soon a signal is noticed.
const POLL: Duration = Duration::from_millis(20);

/// A run that is stuck, for example on output that nobody reads, is ended by force after this long.
const GRACE_PERIOD: Duration = Duration::from_secs(3);

/// How long the warning about that may take.
const TIME_TO_WARN: Duration = Duration::from_millis(100);

/// The [`Status`] that a signal has asked to end with, or 0.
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
        thread::sleep(GRACE_PERIOD);
        // Stderr may be what is stuck.
        let _ = thread::Builder::new().spawn(|| warn("the run did not stop in time, so some output may be lost"));
        thread::sleep(TIME_TO_WARN);
        process::exit(interrupted_status() as i32);
    });
    if watcher.is_ok() {
        catch_signals();
    }
}

/// From now on a signal does not end the process, but shows in [`signalled`].
#[cfg(unix)]
pub(crate) fn catch_signals() {
    use signal_hook::consts::signal::*;

    // `SIGXCPU` comes from `ulimit -t`.
    for signal in [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU] {
        // The wish of `nohup` must not be overruled.
        if signal == SIGHUP && is_hang_up_ignored() {
            continue;
        }
        let status = if signal == SIGINT { Status::Interrupted } else { Status::Terminated };
        let _ = signal_hook::flag::register_usize(signal, Arc::clone(&RECEIVED), status as usize);
    }
    survive_file_size_limit();
}

/// Whether this process ignores `SIGHUP`. To ask `sigaction` would take `unsafe`.
#[cfg(unix)]
fn is_hang_up_ignored() -> bool {
    use std::io::{self, IsTerminal};

    let status = std::fs::read("/proc/self/status").unwrap_or_default();
    let status = String::from_utf8_lossy(&status);
    let ignored = status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    if let Some(ignored) = ignored {
        return ignored & (1 << (signal_hook::consts::SIGHUP - 1)) != 0;
    }
    // Without `/proc` the test costs a process. That is spared on a terminal, which `nohup` takes away.
    if io::stdout().is_terminal() {
        return false;
    }
    // A child inherits what is ignored, so this shell survives its own hang-up only then.
    process::Command::new("/bin/sh").args(["-c", "kill -HUP $$"]).output().is_ok_and(|shell| shell.status.success())
}

/// From now on Ctrl-C and Ctrl-Break do not end the process, but show in [`signalled`].
#[cfg(windows)]
pub(crate) fn catch_signals() {
    let _ = ctrlc::set_handler(|| RECEIVED.store(Status::Interrupted as usize, Relaxed));
}

/// How to end, if a signal has asked for that.
pub fn signalled() -> Option<Status> {
    let received = RECEIVED.load(Relaxed);
    [Status::Interrupted, Status::Terminated].into_iter().find(|&status| status as usize == received)
}

/// How an interrupted run ends.
pub(crate) fn interrupted_status() -> Status {
    signalled().unwrap_or(Status::Interrupted)
}

/// Makes a write beyond `ulimit -f` fail like one to a full disk, instead of killing the process.
pub(crate) fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}
