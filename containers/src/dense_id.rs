//! Ids that count from 0, so that an array can hold what they name.

/// An id that doubles as an index into a dense table.
pub trait DenseId: Copy {
    fn from_index(index: usize) -> Self;
    fn index(self) -> usize;
}

impl DenseId for usize {
    #[inline]
    fn from_index(index: usize) -> Self {
        index
    }

    #[inline]
    fn index(self) -> usize {
        self
    }
}

impl DenseId for u32 {
    #[inline]
    fn from_index(index: usize) -> Self {
        Self::try_from(index).expect("fewer than 2^32 ids of one kind")
    }

    #[inline]
    fn index(self) -> usize {
        self as usize
    }
}
