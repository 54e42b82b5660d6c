//! Binary search over anything that is numbered.

/// How many of `0..count` hold, given that those that do come first.
pub fn count_while(count: usize, holds: impl Fn(usize) -> bool) -> usize {
    let mut low = 0;
    let mut high = count;
    while low < high {
        let middle = low.midpoint(high);
        if holds(middle) { low = middle + 1 } else { high = middle }
    }
    low
}
