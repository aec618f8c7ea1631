//! Runs another program within limits of time and output, and leaves none of its children behind.

use std::io::{self, Read};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::Duration;

use super::process_tree::ProcessTree;
use crate::IsCancelled;
use crate::clock::Stopwatch;

/// The most that it may print, and may write to its file.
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

/// Runs `command`, which may write to `file`.
pub(super) fn run(
    command: &mut Command,
    limit: Duration,
    file: &Path,
    is_cancelled: IsCancelled<'_>,
) -> io::Result<(End, Output)> {
    let start = Stopwatch::start();
    let mut tree = ProcessTree::spawn(command.stdout(Stdio::piped()).stderr(Stdio::piped()))?;
    let (sender, chunks) = mpsc::sync_channel(1);
    forward(tree.parent.stdout.take(), Stream::Stdout, sender.clone())?;
    forward(tree.parent.stderr.take(), Stream::Stderr, sender)?;

    let mut output = Output::default();
    let mut pause = FIRST_PAUSE;
    let end = loop {
        if output.receive(&chunks, TICK) == Err(RecvTimeoutError::Disconnected) {
            thread::sleep(pause);
            pause = TICK.min(2 * pause);
        }
        if output.is_too_much() || file.metadata().is_ok_and(|file| file.len() > MAX_OUTPUT_BYTES as u64) {
            break End::TooMuchOutput;
        } else if let Some(status) = tree.parent.try_wait()? {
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
