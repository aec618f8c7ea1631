//! Works on several items at once, with the same result as one after the other.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::{Mutex, mpsc};
use std::thread;

/// Enough for the deepest tree that the parser allows.
pub(crate) const STACK_BYTES: usize = 16 << 20;

/// Gives `consume` the result of `work` for each item, in their order, until it breaks. Work that was done ahead is
/// then thrown away, so the number of threads never shows.
pub(crate) fn in_order<Item, Done: Send, Break>(
    threads: NonZeroUsize,
    items: impl Iterator<Item = Item> + Send,
    work: impl Fn(Item) -> Done + Sync,
    mut consume: impl FnMut(Done) -> ControlFlow<Break>,
) -> Option<Break> {
    let items = Mutex::new(items.enumerate());
    let take = || items.lock().ok()?.next();
    thread::scope(|scope| {
        let (sender, results) = mpsc::channel();
        for _ in 0..threads.get() {
            let (sender, take, work) = (sender.clone(), &take, &work);
            let worker = move || {
                // Sending fails once `consume` has had enough.
                while let Some((index, item)) = take()
                    && sender.send((index, work(item))).is_ok()
                {}
            };
            if thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker).is_err() {
                break;
            }
        }
        drop(sender);
        // Items are only left over if not one thread could be started.
        let left_over = std::iter::from_fn(take).map(|(index, item)| (index, work(item)));
        let mut early = BTreeMap::new();
        let mut next = 0;
        for (index, done) in results.into_iter().chain(left_over) {
            early.insert(index, done);
            while let Some(done) = early.remove(&next) {
                next += 1;
                if let ControlFlow::Break(reason) = consume(done) {
                    return Some(reason);
                }
            }
        }
        None
    })
}
