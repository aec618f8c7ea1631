//! Decides where to ask for pages of 2 MiB. They save most page faults and TLB misses, but one word takes a whole page.
//!
//! So they are only asked for just ahead of where the program is filling memory: at a *front*. The further a front has
//! come, the further ahead they are asked for. What is wasted is at most what is in use, plus a fixed amount.

use std::ops::Range;

use ssm_bytecode::Word;

const PAGE_WORDS: usize = (2 << 20) / size_of::<Word>();

/// A new front gets this many words on trust. With [`MAX_FRONTS`] that makes the fixed amount: 36 MiB.
const FIRST_LEAD: usize = 3 * PAGE_WORDS;
const MAX_FRONTS: usize = 6;

/// A front moves on by this many words at a time, if every one of so many samples of them is in use.
const STRIDE: usize = PAGE_WORDS / 2;
const SAMPLES: usize = 4;

/// A sample is in use if it has any word that is not zero.
const SAMPLE_WORDS: usize = 256;

#[derive(Default)]
pub(crate) struct Fronts(Vec<Front>);

struct Front {
    start: usize,
    /// Memory is densely used from the start up to here.
    dense_end: usize,
}

impl Front {
    fn advised(&self) -> Range<usize> {
        self.start..self.dense_end + FIRST_LEAD.max(self.dense_end - self.start)
    }
}

impl Fronts {
    /// Starts a front, unless there is one for this address or there are enough. Gives the words to ask for.
    pub(crate) fn start_at(&mut self, address: usize) -> Option<Range<usize>> {
        if self.0.len() == MAX_FRONTS || self.0.iter().any(|front| front.advised().contains(&address)) {
            return None;
        }
        self.0.push(Front { start: address, dense_end: address });
        self.0.last().map(Front::advised)
    }

    /// Moves each front as far as memory has been filled. Gives the words to ask for, for those that have moved.
    pub(crate) fn advance(&mut self, memory: &[Word]) -> Vec<Range<usize>> {
        // The samples are read in order, so that none lies far beyond what the program has touched.
        let is_dense = |words: &[Word]| {
            words.chunks(STRIDE / SAMPLES).all(|part| part[part.len() - SAMPLE_WORDS..].iter().any(|&word| word != 0))
        };
        let moved = |front: &mut Front| {
            let strides =
                memory.get(front.dense_end..)?.chunks_exact(STRIDE).take_while(|words| is_dense(words)).count();
            front.dense_end += strides * STRIDE;
            (strides > 0).then(|| front.advised())
        };
        self.0.iter_mut().filter_map(moved).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_front_follows_dense_use_and_ignores_scattered_words() {
        let mut memory = vec![0; 20 * PAGE_WORDS];
        let mut fronts = Fronts::default();
        assert_eq!(fronts.start_at(0), Some(0..FIRST_LEAD));
        assert_eq!(fronts.start_at(100), None);

        memory.iter_mut().step_by(PAGE_WORDS).for_each(|word| *word = 1);
        assert!(fronts.advance(&memory).is_empty());

        memory[..4 * PAGE_WORDS].fill(1);
        assert_eq!(fronts.advance(&memory).first(), Some(&(0..8 * PAGE_WORDS)));
        assert!(fronts.advance(&memory).is_empty());
    }

    #[test]
    fn only_a_few_fronts_are_taken_on_trust() {
        let mut fronts = Fronts::default();
        let advised: usize =
            (0..90).filter_map(|index| fronts.start_at(index * FIRST_LEAD)).map(|words| words.len()).sum();
        assert_eq!(advised * size_of::<Word>(), 36 << 20);
    }
}
