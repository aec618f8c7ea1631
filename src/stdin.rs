//! Lines from stdin, read on a thread of their own so that Ctrl-C can end the wait for one.

use std::io::{self, IsTerminal, Read};
use std::sync::Once;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use ssm_disk::exceeds_limit;
use ssm_source::{MAX_FILE_BYTES, decode, decode_line, is_marked_wide};
use ssm_vm::Interrupt;

use crate::messages::warn;

/// A longer line is refused, so that endless input without a line end cannot fill memory.
const MAX_LINE_BYTES: usize = 64 << 20;

/// How soon an interrupt ends a wait.
const POLL: Duration = Duration::from_millis(50);

/// A pipe that is silent for this long has probably been left open by mistake.
const LONG_SILENCE: Duration = Duration::from_secs(2);

type Chunk = io::Result<Vec<u8>>;

#[derive(Default)]
pub(crate) struct StdinLines {
    /// Started by the first read.
    chunks: Option<Receiver<Chunk>>,
    chunk: Vec<u8>,
    taken: usize,
}

impl StdinLines {
    /// Whether [`next`](Self::next) can answer without waiting.
    pub(crate) fn has_line(&self) -> bool {
        self.chunk[self.taken..].contains(&b'\n')
    }

    /// The next line, or `None` at the end. An interrupt gives an error of that kind.
    /// `before_warning` is called before a warning about a long wait.
    pub(crate) fn next(
        &mut self,
        interrupt: &Interrupt,
        before_warning: &mut dyn FnMut(),
    ) -> io::Result<Option<String>> {
        let mut line = Vec::new();
        while !line.ends_with(b"\n") && (self.taken < self.chunk.len() || self.refill(interrupt, before_warning)?) {
            let part = self.chunk[self.taken..].split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
            line.extend(part);
            self.taken += part.len();
            if line.len() > MAX_LINE_BYTES {
                return Err(io::Error::other(format!("a line is longer than {} MiB", MAX_LINE_BYTES >> 20)));
            }
        }
        Ok(decode_line(&line).lines().next().map(|line| line.trim_start_matches('\u{feff}').to_owned()))
    }

    /// Waits for more input, and says whether there is any.
    fn refill(&mut self, interrupt: &Interrupt, before_warning: &mut dyn FnMut()) -> io::Result<bool> {
        let chunks = match &mut self.chunks {
            Some(chunks) => chunks,
            none => none.insert(start_reader()?),
        };
        let start = Instant::now();
        while !interrupt.is_requested() {
            match chunks.recv_timeout(POLL) {
                Ok(chunk) => {
                    self.chunk = chunk?;
                    self.taken = 0;
                    return Ok(true);
                }
                Err(RecvTimeoutError::Disconnected) => return Ok(false),
                Err(RecvTimeoutError::Timeout) if start.elapsed() >= LONG_SILENCE => explain_wait(&mut *before_warning),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        Err(io::ErrorKind::Interrupted.into())
    }
}

/// Does `read`, which waits for the end of stdin, and says so if that takes long.
pub(crate) fn explaining_wait<T>(read: impl FnOnce() -> T) -> T {
    let (_dropped_when_done, done) = mpsc::channel::<()>();
    let _ = thread::Builder::new().spawn(move || {
        if done.recv_timeout(LONG_SILENCE) == Err(RecvTimeoutError::Timeout) {
            explain_wait(|| {});
        }
    });
    read()
}

fn explain_wait(before_warning: impl FnOnce()) {
    static EXPLAINED: Once = Once::new();
    let nothing = if cfg!(windows) { "<NUL" } else { "</dev/null" };
    EXPLAINED.call_once(|| {
        if !io::stdin().is_terminal() {
            before_warning();
            warn(format!("waiting for input on stdin, which is open but silent; to give none, add `{nothing}`"));
        }
    });
}

fn start_reader() -> io::Result<Receiver<Chunk>> {
    let (sender, receiver) = mpsc::sync_channel(0);
    thread::Builder::new().spawn(move || send_chunks(&sender).or_else(|error| sender.send(Err(error))))?;
    Ok(receiver)
}

/// Passes stdin on as it arrives, with every line end made a line feed.
fn send_chunks(sender: &SyncSender<Chunk>) -> io::Result<()> {
    let mut chunk = read_chunk()?;
    // Only a saved file comes as UTF-16, so nobody is waiting for an answer to its first line.
    if is_marked_wide(&chunk) {
        if io::stdin().take(MAX_FILE_BYTES).read_to_end(&mut chunk)? as u64 == MAX_FILE_BYTES {
            return Err(io::Error::other(format!("it {}", exceeds_limit())));
        }
        chunk = decode(&chunk).into_bytes();
    }
    let mut previous = 0;
    while !chunk.is_empty() {
        chunk.retain_mut(|byte| {
            let is_second_half = previous == b'\r' && *byte == b'\n';
            previous = *byte;
            if *byte == b'\r' {
                *byte = b'\n';
            }
            !is_second_half
        });
        if sender.send(Ok(chunk)).is_err() {
            break;
        }
        chunk = read_chunk()?;
    }
    Ok(())
}

/// What has arrived so far; nothing at the end.
fn read_chunk() -> Chunk {
    let mut buffer = [0; 1 << 16];
    loop {
        match io::stdin().read(&mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome.map(|length| buffer[..length].to_vec()),
        }
    }
}
