//! One sort for every type, since each instance of a sort adds to every user's build.

/// `items` by ascending `key`, of which 32 bits count. Equal keys keep their order.
pub(crate) fn sorted_by<T>(items: Vec<T>, key: impl Fn(&T) -> u64) -> Vec<T> {
    let mut keys = Vec::with_capacity(items.len());
    let mut slots = Vec::with_capacity(items.len());
    for item in items {
        keys.push((key(&item).min(u32::MAX.into()) as u32, slots.len() as u32));
        slots.push(Some(item));
    }
    keys.sort_unstable();
    let mut sorted = Vec::with_capacity(keys.len());
    for (_, at) in keys {
        if let Some(item) = slots[at as usize].take() {
            sorted.push(item);
        }
    }
    sorted
}
