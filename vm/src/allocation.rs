//! Where the bytes of guest memory come from. They start as zeros, and are aligned for words.

#[cfg(target_family = "wasm")]
pub(crate) use from_heap::Allocation;
#[cfg(not(target_family = "wasm"))]
pub(crate) use mapped::Allocation;

#[cfg(not(target_family = "wasm"))]
mod mapped {
    use std::io;
    use std::ops::Range;

    use memmap2::{MmapMut, MmapOptions};
    use ssm_bytecode::Word;

    /// One anonymous mapping, so that only the pages that a program touches cost anything.
    pub(crate) struct Allocation(MmapMut);

    impl Allocation {
        pub(crate) fn zeroed(words: usize) -> io::Result<Allocation> {
            let bytes = words.checked_mul(size_of::<Word>()).ok_or(io::ErrorKind::OutOfMemory)?;
            MmapOptions::new().len(bytes).no_reserve_swap().map_anon().map(Allocation)
        }

        pub(crate) fn prefer_huge_pages(&self, bytes: Range<usize>) {
            #[cfg(target_os = "linux")]
            let _ = self.0.advise_range(memmap2::Advice::HugePage, bytes.start, bytes.len());
            #[cfg(not(target_os = "linux"))]
            let _ = bytes;
        }

        #[inline(always)]
        pub(crate) fn bytes(&self) -> &[u8] {
            &self.0
        }

        #[inline(always)]
        pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
            &mut self.0
        }
    }
}

#[cfg(target_family = "wasm")]
mod from_heap {
    use std::io;
    use std::ops::Range;

    use ssm_bytecode::Word;

    /// WebAssembly has no mappings, so all of the memory is taken at once.
    pub(crate) struct Allocation(Box<[Word]>);

    impl Allocation {
        pub(crate) fn zeroed(words: usize) -> io::Result<Allocation> {
            bytemuck::try_zeroed_slice_box(words).map(Allocation).map_err(|()| io::ErrorKind::OutOfMemory.into())
        }

        pub(crate) fn prefer_huge_pages(&self, _: Range<usize>) {}

        #[inline(always)]
        pub(crate) fn bytes(&self) -> &[u8] {
            bytemuck::cast_slice(&self.0)
        }

        #[inline(always)]
        pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
            bytemuck::cast_slice_mut(&mut self.0)
        }
    }
}
