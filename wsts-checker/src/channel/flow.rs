//! An over-approximation of channel contents: which message may stand before which.

use super::word::Constraint;

/// The words of one channel whose messages are in `present`, and follow each other as `behind`
/// allows. Message `m` is bit `m mod 64`, which merges messages where there are more.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Order {
    pub present: u64,
    pub behind: Vec<u64>,
}

/// For each vector of locations that may be reachable, the order in each channel.
pub type Flow = Vec<(Vec<u32>, Vec<Order>)>;

pub fn slot(message: u32) -> usize {
    message as usize % 64
}

impl Order {
    pub fn allows(&self, messages: impl Iterator<Item = u32>) -> bool {
        let mut possible = self.present;
        messages.map(slot).all(|slot| {
            (possible >> slot) & 1 == 1 && {
                possible &= self.behind[slot];
                true
            }
        })
    }
}

pub fn admits(orders: &[Order], constraint: &Constraint) -> bool {
    orders
        .iter()
        .zip(&constraint.words)
        .all(|(order, word)| order.allows(word.letters.iter().map(|letter| letter.1)))
}
