//! Buffered output that never waits long, so that a script which kills a spinning program still gets what it printed.
//!
//! The program's thread fills the buffer, and a second thread writes out what has come in since its last look. A lock
//! for each character would slow printing down. So the bytes are atomics, which cost as little as plain
//! stores, and only writing them out takes a lock.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{iter, thread};

use crate::messages::say;

const BUFFER_BYTES: usize = 1 << 16;

/// How long printed text may stay in the buffer.
const LONGEST_WAIT: Duration = Duration::from_millis(25);

/// Where a [`Printer`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// The standard output.
    Stdout,
    /// The standard error output.
    Stderr,
}

/// A buffer in front of stdout or stderr. What is in it when it is dropped is lost.
pub struct Printer {
    buffer: Arc<Buffer>,
    has_thread: bool,
}

struct Buffer {
    bytes: [AtomicU8; BUFFER_BYTES],
    /// How many of them are in use. Only the program's thread changes this.
    filled: AtomicUsize,
    drain: Mutex<Drain>,
}

struct Drain {
    stream: Stream,
    /// How many of the bytes in use have been written out.
    written: usize,
    /// Kept for the program's thread, which learns of it at its next flush.
    error: Option<io::Error>,
    is_mid_line: bool,
}

impl Printer {
    /// An empty buffer.
    pub fn new(stream: Stream) -> Printer {
        let drain = Mutex::new(Drain { stream, written: 0, error: None, is_mid_line: false });
        let buffer = Buffer { bytes: [const { AtomicU8::new(0) }; _], filled: AtomicUsize::new(0), drain };
        Printer { buffer: Arc::new(buffer), has_thread: false }
    }

    /// Prints `bytes`, unless that takes more than storing them.
    #[inline(always)]
    pub(crate) fn try_print(&mut self, bytes: &[u8]) -> bool {
        self.has_thread && self.buffer.try_append(bytes)
    }

    /// Prints `text`.
    pub fn print(&mut self, text: &str) -> io::Result<()> {
        for piece in text.as_bytes().chunks(BUFFER_BYTES) {
            while !self.buffer.try_append(piece) {
                self.flush()?;
            }
        }
        if self.has_thread || self.start_thread() { Ok(()) } else { self.flush() }
    }

    /// Writes everything out now.
    pub fn flush(&mut self) -> io::Result<()> {
        let mut drain = self.buffer.write_out();
        drain.written = 0;
        self.buffer.filled.store(0, Release);
        drain.error.take().map_or(Ok(()), Err)
    }

    /// Lets a message on stderr start on a new line, if it shows up after flushed output that lacks a line end.
    pub fn end_line_before_message(&mut self) {
        let mut drain = self.buffer.lock();
        let shares_place_with_stderr =
            drain.stream == Stream::Stderr || (io::stdout().is_terminal() && io::stderr().is_terminal());
        if drain.is_mid_line && shares_place_with_stderr {
            say("\n");
        }
        drain.is_mid_line = false;
    }

    /// Something else has ended the line, such as the echo of a terminal.
    pub(crate) fn note_line_end(&mut self) {
        self.buffer.lock().is_mid_line = false;
    }

    #[cold]
    fn start_thread(&mut self) -> bool {
        let buffer = Arc::downgrade(&self.buffer);
        let started = thread::Builder::new().spawn(move || {
            loop {
                thread::sleep(LONGEST_WAIT);
                let Some(buffer) = buffer.upgrade() else { return };
                drop(buffer.write_out());
            }
        });
        self.has_thread = started.is_ok();
        self.has_thread
    }
}

impl Buffer {
    #[inline(always)]
    fn try_append(&self, bytes: &[u8]) -> bool {
        let start = self.filled.load(Relaxed);
        let end = start + bytes.len();
        let Some(free) = self.bytes.get(start..end) else { return false };
        for (place, &byte) in iter::zip(free, bytes) {
            place.store(byte, Relaxed);
        }
        self.filled.store(end, Release);
        true
    }

    fn lock(&self) -> MutexGuard<'_, Drain> {
        self.drain.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn write_out(&self) -> MutexGuard<'_, Drain> {
        let mut drain = self.lock();
        let filled = self.filled.load(Acquire);
        let waiting: Vec<u8> = self.bytes[drain.written..filled].iter().map(|byte| byte.load(Relaxed)).collect();
        drain.written = filled;
        if !waiting.is_empty() && drain.error.is_none() {
            drain.is_mid_line = !waiting.ends_with(b"\n");
            drain.error = match drain.stream {
                Stream::Stdout => io::stdout().write_all(&waiting).and_then(|()| io::stdout().flush()).err(),
                Stream::Stderr => io::stderr().write_all(&waiting).err(),
            };
        }
        drain
    }
}
