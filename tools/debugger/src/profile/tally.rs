//! Counts instructions by function, and by the chain of calls that led to it.

use rustc_hash::FxHashMap;

use super::functions::Function;

/// Paths are cut short beyond this length or number, so that memory and the folded output stay bounded.
const LONGEST_PATH: usize = 256;
const MAX_PATHS: usize = 1 << 18;

/// The path that all others start from.
const EMPTY: u32 = 0;
/// The start of a path that was cut short.
const ELIDED: u32 = 1;

#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    /// Instructions in the function itself.
    pub own: u64,
    /// Instructions while it was on the stack, once however deep it recursed; not yet those of its current stay.
    total: u64,
    pub calls: u64,
    /// How often it is on the stack now, and the step at which it came there.
    active: u32,
    since: u64,
}

/// A chain of calls, in which no function occurs twice: recursion leads back to the outer call.
#[derive(Clone, Copy, Default)]
struct Path {
    caller: u32,
    function: Function,
    steps: u64,
}

pub(super) struct Tally {
    counts: Vec<Counts>,
    paths: Vec<Path>,
    extensions: FxHashMap<(u32, Function), u32>,
    /// The path of each function that is running, outermost first.
    stack: Vec<u32>,
    pub steps: u64,
}

impl Tally {
    pub(super) fn new() -> Tally {
        let paths = vec![Path::default(); 2];
        Tally { counts: Vec::new(), paths, extensions: FxHashMap::default(), stack: Vec::new(), steps: 0 }
    }

    pub(super) fn height(&self) -> usize {
        self.stack.len()
    }

    /// Counts an instruction for the innermost function.
    #[inline]
    pub(super) fn count_step(&mut self) {
        let path = &mut self.paths[self.stack.last().copied().unwrap_or(EMPTY) as usize];
        path.steps += 1;
        self.counts[path.function as usize].own += 1;
        self.steps += 1;
    }

    pub(super) fn count_call(&mut self, function: Function) {
        self.counts_mut(function).calls += 1;
    }

    /// The function at some height of the stack.
    pub(super) fn running(&self, height: usize) -> Option<Function> {
        self.stack.get(height).map(|&path| self.paths[path as usize].function)
    }

    pub(super) fn enter(&mut self, function: Function) {
        let steps = self.steps;
        let counts = self.counts_mut(function);
        if counts.active == 0 {
            counts.since = steps;
        }
        counts.active += 1;
        let path = self.extend(self.stack.last().copied().unwrap_or(EMPTY), function);
        self.stack.push(path);
    }

    /// Leaves functions until `height` are left.
    pub(super) fn leave_to(&mut self, height: usize) {
        for path in self.stack.drain(height.min(self.stack.len())..) {
            let counts = &mut self.counts[self.paths[path as usize].function as usize];
            counts.active -= 1;
            if counts.active == 0 {
                counts.total += self.steps - counts.since;
            }
        }
    }

    /// Each function with its counts and its total.
    pub(super) fn functions(&self) -> impl Iterator<Item = (Function, Counts, u64)> {
        let current_stay = |counts: &Counts| if counts.active > 0 { self.steps - counts.since } else { 0 };
        (0..).zip(&self.counts).map(move |(function, counts)| (function, *counts, counts.total + current_stay(counts)))
    }

    /// Each path on which instructions ran, outermost first, with their number. `None` stands for calls left out.
    pub(super) fn paths(&self) -> impl Iterator<Item = (Vec<Option<Function>>, u64)> {
        (0..).zip(&self.paths).filter(|(_, path)| path.steps > 0).map(|(index, path)| {
            let function = |link: u32| if link == ELIDED { None } else { Some(self.paths[link as usize].function) };
            let mut functions: Vec<_> = self.links(index).map(function).collect();
            functions.reverse();
            (functions, path.steps)
        })
    }

    /// A path and the shorter ones that it extends.
    fn links(&self, path: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(path), |&link| Some(self.paths[link as usize].caller))
            .take_while(|&link| link != EMPTY)
    }

    fn extend(&mut self, caller: u32, function: Function) -> u32 {
        if let Some(&known) = self.extensions.get(&(caller, function)) {
            return known;
        }
        let is_full = self.extensions.len() >= MAX_PATHS && caller != ELIDED;
        let outer = self.links(caller).find(|&link| link != ELIDED && self.paths[link as usize].function == function);
        let path = match outer {
            Some(outer) => outer,
            None if is_full || self.links(caller).count() >= LONGEST_PATH => self.extend(ELIDED, function),
            None => {
                self.paths.push(Path { caller, function, steps: 0 });
                self.paths.len() as u32 - 1
            }
        };
        if !is_full {
            self.extensions.insert((caller, function), path);
        }
        path
    }

    fn counts_mut(&mut self, function: Function) -> &mut Counts {
        if self.counts.len() <= function as usize {
            self.counts.resize(function as usize + 1, Counts::default());
        }
        &mut self.counts[function as usize]
    }
}
