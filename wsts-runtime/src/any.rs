//! A compiled model whose kind is known only at run time.

use crate::channel::Channels;
use crate::counter::net::Net;
use crate::model::Compiled;
use crate::timed::Timed;

pub enum AnyModel {
    Net(Compiled<Net>),
    Channels(Compiled<Channels>),
    Timed(Compiled<Timed>),
}

/// Evaluates `$body` with `$model` bound to the [`Compiled`] inside an [`AnyModel`].
#[doc(hidden)]
#[macro_export]
macro_rules! with_model {
    ($any:expr, $model:ident => $body:expr) => {
        match $any {
            $crate::internal::AnyModel::Net($model) => $body,
            $crate::internal::AnyModel::Channels($model) => $body,
            $crate::internal::AnyModel::Timed($model) => $body,
        }
    };
}
