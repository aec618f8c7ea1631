//! Something to know about each word of memory, at a cost in proportion to the words that a program touches.

use ssm_bytecode::Address;

/// One page of guest memory.
pub const PAGE_WORDS: usize = 1024;

/// A `T` for every word. A page is made when one of its words first changes.
pub struct Pages<T>(Vec<Option<Box<[T; PAGE_WORDS]>>>);

impl<T: Copy + Default> Pages<T> {
    /// For a memory of this many words.
    pub fn new(words: u32) -> Pages<T> {
        Pages(vec![None; (words as usize).div_ceil(PAGE_WORDS)])
    }

    /// The default for a word that has never changed.
    #[inline(always)]
    pub fn get(&self, address: Address) -> T {
        let page = self.0.get(address as usize / PAGE_WORDS).and_then(Option::as_ref);
        page.map_or_else(T::default, |page| page[address as usize % PAGE_WORDS])
    }

    /// Whether the page of `address` has been made.
    pub fn has_page(&self, address: Address) -> bool {
        self.0.get(address as usize / PAGE_WORDS).is_some_and(Option::is_some)
    }

    /// None beyond the last page.
    #[inline(always)]
    pub fn get_mut(&mut self, address: Address) -> Option<&mut T> {
        let page = self.0.get_mut(address as usize / PAGE_WORDS)?.get_or_insert_with(blank_page);
        Some(&mut page[address as usize % PAGE_WORDS])
    }

    /// Forgets everything, after showing each word of the pages that had been made.
    pub fn clear(&mut self, mut visit: impl FnMut(Address, T)) {
        for (number, page) in self.0.iter_mut().enumerate().filter_map(|(number, page)| Some((number, page.take()?))) {
            ((number * PAGE_WORDS) as Address..).zip(page.iter()).for_each(|(address, &word)| visit(address, word));
        }
    }
}

#[cold]
#[inline(never)]
fn blank_page<T: Copy + Default>() -> Box<[T; PAGE_WORDS]> {
    Box::new([T::default(); PAGE_WORDS])
}
