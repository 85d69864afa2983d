//! A recursion ends if some parameter, its *measure*, falls at each call toward a bound that it
//! cannot pass, or is halved and positive.

use super::{
    INFINITY,
    store::{Store, Value},
};
use crate::{
    syntax::{Arith, Procedure},
    thresholds::ranges::MAX_MEASURES,
};

/// The measures of a recursion, as the calls in one of its bodies bear them out.
pub struct Descent {
    component: usize,
    /// The values of the first parameters on entry.
    before: Vec<Value>,
    /// For each position, whether every call back into the component passes less there than the
    /// caller was given, and no less than some bound.
    pub falls: [bool; MAX_MEASURES],
}

impl Descent {
    pub fn on_entry(store: &Store, procedure: &Procedure) -> Descent {
        let before = procedure.values.iter().map(|&var| store.get(var)).collect();
        Descent { component: procedure.effects.component, before, falls: [true; MAX_MEASURES] }
    }

    pub fn see_call(&mut self, store: &mut Store, callee: &Procedure, arguments: &[Value]) {
        if callee.effects.component != self.component {
            return;
        }
        for (at, falls) in self.falls.iter_mut().enumerate() {
            *falls &=
                self.before.get(at).zip(arguments.get(at)).is_some_and(|(&before, &after)| {
                    let step = store.apply(Arith::Sub, after, before);
                    store.range(step).hi < 0 && store.range(after).lo > -INFINITY
                        || store.is_halved(before, after) && store.range(before).lo > 0
                });
        }
    }
}
