//! Listing the ways to split a number into bounded parts, and the tuples below some bounds.

/// Writes the first split of `total`, with all as far left as it fits. False if none exists.
pub fn first(parts: &mut [u32], mut total: u64, cap: impl Fn(usize) -> u32) -> bool {
    for (at, part) in parts.iter_mut().enumerate() {
        *part = total.min(cap(at).into()) as u32;
        total -= u64::from(*part);
    }
    total == 0
}

/// Steps to the next split of the same total. After the last, goes back to the first and is false.
pub fn next(parts: &mut [u32], cap: impl Fn(usize) -> u32) -> bool {
    // Moves one unit from the last part that can spare it, and packs all behind that to the left.
    let mut behind = 0;
    let mut room = 0;
    for at in (0..parts.len()).rev() {
        if parts[at] > 0 && behind < room {
            parts[at] -= 1;
            return first(&mut parts[at + 1..], behind + 1, |i| cap(at + 1 + i));
        }
        behind += u64::from(parts[at]);
        room += u64::from(cap(at));
    }
    first(parts, behind, cap);
    false
}

/// Steps `digits` to the next tuple below `radix`. After the last, goes back to zeros and is false.
pub fn count(digits: &mut [u32], radix: impl Fn(usize) -> u32) -> bool {
    for (at, digit) in digits.iter_mut().enumerate().rev() {
        *digit += 1;
        if *digit < radix(at) {
            return true;
        }
        *digit = 0;
    }
    false
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_split_comes_once() {
        let cap = |at: usize| [2, 0, 3, 1][at];
        let mut parts = [0; 4];
        let mut seen = Vec::new();
        let mut more = super::first(&mut parts, 3, cap);
        while more {
            seen.push(parts);
            more = super::next(&mut parts, cap);
        }
        let all =
            [[2, 0, 1, 0], [2, 0, 0, 1], [1, 0, 2, 0], [1, 0, 1, 1], [0, 0, 3, 0], [0, 0, 2, 1]];
        assert_eq!((seen, parts), (all.to_vec(), all[0]));
        assert!(!super::first(&mut parts, 7, cap));
    }
}
