//! What one search leaves for the next.

use std::any::Any;
use std::sync::{Arc, Mutex};

/// What the searches have found out about one model, whatever was asked. Clones share it.
///
/// No verdict rests on it: the checker confirms each certificate in full.
#[derive(Clone, Default)]
pub struct Notes(Arc<Mutex<Option<Box<dyn Any + Send>>>>);

impl Notes {
    /// Takes out what was kept last, if it is a `T`.
    pub fn take<T: Any>(&self) -> Option<Box<T>> {
        self.0.lock().ok()?.take()?.downcast().ok()
    }

    /// Keeps `value` in the place of all else.
    pub fn keep<T: Any + Send>(&self, value: Box<T>) {
        if let Ok(mut kept) = self.0.lock() {
            *kept = Some(value);
        }
    }
}
