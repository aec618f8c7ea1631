//! Stopping a run from another thread.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// Asks a run to end with [`Stop::Interrupted`](crate::Stop::Interrupted), on any engine.
///
/// The request is the highest value of a word that otherwise holds the limit of the native stack.
/// Native code has to compare its stack pointer with that limit anyway, and so polls for free.
#[derive(Clone, Debug)]
pub struct Interrupt(Arc<AtomicUsize>);

const REQUESTED: usize = usize::MAX;

impl Interrupt {
    pub(crate) fn new() -> Interrupt {
        Interrupt(Arc::default())
    }

    /// Stops the current run soon, or the next one at once.
    pub fn request(&self) {
        self.0.store(REQUESTED, Relaxed);
    }

    /// Whether a request is waiting for the engine to notice it.
    #[inline]
    pub fn is_requested(&self) -> bool {
        self.0.load(Relaxed) == REQUESTED
    }

    /// Accepts the request, if there is one.
    #[inline]
    pub(crate) fn take(&self) -> bool {
        self.is_requested() && self.0.swap(REQUESTED - 1, Relaxed) == REQUESTED
    }

    pub(crate) fn set_stack_limit(&self, limit: usize) {
        let _kept_request = self.0.fetch_update(Relaxed, Relaxed, |old| (old != REQUESTED).then_some(limit));
    }

    pub(crate) fn stack_limit(&self) -> &AtomicUsize {
        &self.0
    }
}
