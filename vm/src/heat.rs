//! How close an address is to being hot, which is when the interpreter hands it to the JIT.

/// The *visits* (calls and loop turns) that an address still needs to be hot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Heat {
    visits_left: u32,
}

impl Heat {
    /// An address that is hot after this many visits.
    pub fn after(visits: u32) -> Heat {
        Heat { visits_left: visits }
    }

    /// Counts visits, and says whether the address is hot now. Once hot, it stays so.
    #[inline(always)]
    pub fn warm(&mut self, visits: u32) -> bool {
        self.visits_left = self.visits_left.saturating_sub(visits);
        self.visits_left == 0
    }

    /// Forgets all visits: the address is hot again after this many more.
    #[inline]
    pub fn cool(&mut self, visits: u32) {
        self.visits_left = visits;
    }

    /// Makes the address wait for this many more visits than it would have.
    pub fn postpone(&mut self, visits: u32) {
        self.visits_left = self.visits_left.saturating_add(visits);
    }

    /// Leaves the address to the interpreter. After four billion visits the ban has to be renewed.
    pub fn ban(&mut self) {
        self.visits_left = u32::MAX;
    }
}
