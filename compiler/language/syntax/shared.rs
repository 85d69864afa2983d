//! Copy on write.

use std::{
    ops::{Deref, DerefMut},
    sync::Arc,
};

/// A table that the copies of a program share until one of them changes it.
///
/// Expressions and labels are most of a program's memory, and removing statements changes neither.
#[derive(Clone, Debug, Default)]
pub struct Shared<T>(Arc<T>);

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Clone> DerefMut for Shared<T> {
    fn deref_mut(&mut self) -> &mut T {
        Arc::make_mut(&mut self.0)
    }
}
