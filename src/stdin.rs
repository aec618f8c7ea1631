//! Lines from stdin, read on a thread of their own so that Ctrl-C can end the wait for one.

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use ssm_vm::Interrupt;

/// A longer line is refused, so that endless input without a line end cannot fill memory.
const MAX_LINE_BYTES: usize = 64 << 20;

#[derive(Default)]
pub(crate) struct StdinLines {
    /// Started by the first read.
    chunks: Option<Receiver<io::Result<Vec<u8>>>>,
    chunk: Vec<u8>,
    taken: usize,
}

impl StdinLines {
    /// Whether [`next`](Self::next) can answer without waiting.
    pub(crate) fn has_line(&self) -> bool {
        self.chunk[self.taken..].contains(&b'\n')
    }

    /// The next line, or `None` at the end. An interrupt gives an error of that kind.
    pub(crate) fn next(&mut self, interrupt: &Interrupt) -> io::Result<Option<String>> {
        let mut line = Vec::new();
        while !line.ends_with(b"\n") && (self.taken < self.chunk.len() || self.refill(interrupt)?) {
            let part = self.chunk[self.taken..].split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
            line.extend(part);
            self.taken += part.len();
            if line.len() > MAX_LINE_BYTES {
                return Err(io::Error::other(format!("a line is longer than {} MiB", MAX_LINE_BYTES >> 20)));
            }
        }
        let text = String::from_utf8_lossy(&line);
        Ok(text.lines().next().map(|line| line.trim_start_matches('\u{feff}').to_owned()))
    }

    /// Waits for more input, and says whether there is any.
    fn refill(&mut self, interrupt: &Interrupt) -> io::Result<bool> {
        let chunks = match &mut self.chunks {
            Some(chunks) => chunks,
            none => none.insert(start_reader()?),
        };
        while !interrupt.is_requested() {
            match chunks.recv_timeout(Duration::from_millis(50)) {
                Ok(chunk) => {
                    (self.chunk, self.taken) = (chunk?, 0);
                    return Ok(true);
                }
                Err(RecvTimeoutError::Disconnected) => return Ok(false),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        Err(io::ErrorKind::Interrupted.into())
    }
}

fn start_reader() -> io::Result<Receiver<io::Result<Vec<u8>>>> {
    let (sender, receiver) = mpsc::sync_channel(0);
    thread::Builder::new().spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        loop {
            let chunk = match io::stdin().read(&mut buffer) {
                Ok(0) => return,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                outcome => outcome.map(|length| buffer[..length].to_vec()),
            };
            if sender.send(chunk).is_err() {
                return;
            }
        }
    })?;
    Ok(receiver)
}
