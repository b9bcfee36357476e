//! Arithmetic for generated conditions and assignments.
//!
//! While each variable is in its range, the compiler has shown that no divisor is 0 and that no
//! product is large. The fields are public, though, and a value out of range must not panic.

/// Far above any value in range, and far enough below the limit of `i128` for any sum.
const LARGEST: i128 = 1 << 100;

/// `left * right`
#[inline]
pub fn product(left: i128, right: i128) -> i128 {
    left.saturating_mul(right).clamp(-LARGEST, LARGEST)
}

/// `left / right`, rounded down.
#[inline]
pub fn quotient(left: i128, right: i128) -> i128 {
    (left * right.signum()).checked_div_euclid(right.abs()).unwrap_or(0)
}

/// What [`quotient`] leaves, which has the sign of `right`.
#[inline]
pub fn remainder(left: i128, right: i128) -> i128 {
    left - right * quotient(left, right)
}
