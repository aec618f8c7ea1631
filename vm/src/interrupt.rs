//! Stopping a run from another thread.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

/// Asks a run to end with [`Stop::Interrupted`](crate::Stop::Interrupted), on any engine.
#[derive(Clone, Debug)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub(crate) fn new() -> Interrupt {
        Interrupt(Arc::default())
    }

    /// Stops the current run soon, or the next one at once.
    pub fn request(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether a request is waiting for the engine to notice it.
    #[inline]
    pub fn is_requested(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Accepts the request, if there is one.
    #[doc(hidden)]
    #[inline]
    pub fn take(&self) -> bool {
        self.is_requested() && self.0.swap(false, Relaxed)
    }
}
