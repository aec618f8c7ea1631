//! Runs another program within limits of time and output, and leaves none of its children behind.

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::Duration;

use super::process_tree::ProcessTree;
use crate::IsCancelled;
use crate::clock::Stopwatch;

/// The most that it may print, and may write to a program's file.
pub(super) const MAX_OUTPUT_BYTES: usize = 64 << 20;

/// How often a silent process is looked at.
const TICK: Duration = Duration::from_millis(10);

/// The first wait for a process that has closed its pipes, and so is most likely about to end.
const FIRST_PAUSE: Duration = Duration::from_micros(20);

/// How long to wait for the last output. It only takes that long if a process has escaped with a pipe.
const LAST_OUTPUT: Duration = Duration::from_secs(2);

pub(super) enum End {
    Exited(ExitStatus),
    TimedOut,
    TooMuchOutput,
    Cancelled,
}

#[derive(Default)]
pub(super) struct Output {
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

#[derive(Clone, Copy)]
enum Stream {
    Stdout,
    Stderr,
}

type Chunk = (Stream, Vec<u8>);

/// The first of `words` is the program.
pub(super) fn command(words: &[OsString], directory: &Path) -> Command {
    let program = PathBuf::from(&words[0]);
    // Rust only tries `.exe`, but the launcher of a compiler in Java or Python is often a `.bat` or a `.cmd`.
    #[cfg(windows)]
    let program = which::which(&program).unwrap_or(program);
    let mut command = Command::new(program);
    command.args(&words[1..]).current_dir(directory);
    command
}

/// Runs `command`, and ends it if it prints too much or `has_written_too_much` to its files.
pub(super) fn run(
    command: &mut Command,
    limit: Duration,
    has_written_too_much: &dyn Fn() -> bool,
    is_cancelled: IsCancelled<'_>,
) -> io::Result<(End, Output)> {
    let start = Stopwatch::start();
    let mut tree = ProcessTree::spawn(command.stdout(Stdio::piped()).stderr(Stdio::piped()))?;
    let (sender, chunks) = mpsc::sync_channel(1);
    forward(tree.parent.stdout.take(), Stream::Stdout, sender.clone())?;
    forward(tree.parent.stderr.take(), Stream::Stderr, sender)?;

    let mut output = Output::default();
    let mut pause = FIRST_PAUSE;
    let mut last_look_at_files = start;
    let end = loop {
        if output.receive(&chunks, TICK) == Err(RecvTimeoutError::Disconnected) {
            thread::sleep(pause);
            pause = TICK.min(2 * pause);
        }
        let status = tree.parent.try_wait()?;
        let is_time_to_look = status.is_some() || last_look_at_files.elapsed() >= TICK;
        if is_time_to_look {
            last_look_at_files = Stopwatch::start();
        }
        if output.is_too_much() || (is_time_to_look && has_written_too_much()) {
            break End::TooMuchOutput;
        } else if let Some(status) = status {
            break End::Exited(status);
        } else if is_cancelled() {
            break End::Cancelled;
        } else if start.elapsed() >= limit {
            break End::TimedOut;
        }
    };
    drop(tree);

    let ended = Stopwatch::start();
    while ended.elapsed() < LAST_OUTPUT {
        if output.is_too_much() {
            return Ok((End::TooMuchOutput, output));
        }
        if output.receive(&chunks, TICK) == Err(RecvTimeoutError::Disconnected) {
            break;
        }
    }
    Ok((end, output))
}

/// A pipe can only be read by waiting, so each gets a thread.
fn forward(pipe: Option<impl Read + Send + 'static>, stream: Stream, sender: SyncSender<Chunk>) -> io::Result<()> {
    let Some(mut pipe) = pipe else { return Ok(()) };
    thread::Builder::new().spawn(move || {
        let mut buffer = [0; 1 << 14];
        loop {
            match pipe.read(&mut buffer) {
                Ok(length @ 1..) if sender.send((stream, buffer[..length].to_vec())).is_ok() => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => return,
            }
        }
    })?;
    Ok(())
}

impl Output {
    fn receive(&mut self, chunks: &Receiver<Chunk>, wait: Duration) -> Result<(), RecvTimeoutError> {
        match chunks.recv_timeout(wait)? {
            (Stream::Stdout, bytes) => self.stdout.extend(bytes),
            (Stream::Stderr, bytes) => self.stderr.extend(bytes),
        }
        Ok(())
    }

    fn is_too_much(&self) -> bool {
        self.stdout.len() + self.stderr.len() > MAX_OUTPUT_BYTES
    }
}
