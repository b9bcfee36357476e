//! Each thread keeps its handle in a thread-local, so that a lock needs no parameter for it.

use std::any::Any;
use std::cell::RefCell;

use wsts::Model;
use wsts::conformance::Handle;

super::thread_local! {
    static ME: RefCell<Option<Box<dyn Any>>> = RefCell::new(None);
}

pub fn with_handle<M: Model + 'static>(me: Handle<M>, job: impl FnOnce()) {
    ME.with(|slot| slot.replace(Some(Box::new(me))));
    job();
    ME.with(RefCell::take);
}

/// Tells the monitor that this thread has just taken `step`.
pub fn report<M: Model + 'static>(_model: M, step: M::Step) {
    ME.with(|slot| {
        let mut slot = slot.borrow_mut();
        let me = slot.as_mut().and_then(|me| me.downcast_mut::<Handle<M>>());
        me.expect("the thread has a handle").step(step);
    });
}
