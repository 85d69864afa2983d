//! After a side exit in a procedure, rebuilds the native calls that led there in the exact tier.
//!
//! Each of them goes on in the exact tier once its callee returns. A call is unwound at most once,
//! so this adds a constant to its cost.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};
use whilec_language::{analysis::BitSet, syntax::BlockId};
use whilec_runtime::{Home, Machine, Pc};

use crate::{
    bytecode::Code,
    ir::{Function, Kind, statements},
};

/// The native calls of some functions, by their blocks.
pub struct CallSites(FxHashMap<BlockId, CallSite>);

struct CallSite {
    /// Where each saved variable is among the limbs that the caller hands over.
    saved: Vec<Home>,
    limbs: usize,
    kept: BitSet,
    returns_to: Pc,
}

impl CallSites {
    pub fn of(functions: &[Function], code: &Code) -> CallSites {
        let mut sites = FxHashMap::default();
        for function in functions {
            for stmt in statements(&function.body.0) {
                let Kind::Call(call) = &stmt.kind else { continue };
                let (mut saved, mut limbs) = (Vec::new(), 0);
                for var in &call.saved {
                    saved.push(Home { offset: limbs, ..function.homes[var] });
                    limbs += function.homes[var].width.limbs();
                }
                let kept = call.kept.clone();
                let returns_to = code.blocks[stmt.block].end;
                sites.insert(stmt.block, CallSite { saved, limbs, kept, returns_to });
            }
        }
        CallSites(sites)
    }

    /// Moves the unwound calls onto the machine's stack. Returns the variables of the frame that
    /// they need, if there were any calls.
    pub fn rebuild(&self, machine: &mut Machine) -> Option<BitSet> {
        if machine.stack.unwound.is_empty() {
            return None;
        }
        let mut words = &mem::take(&mut machine.stack.unwound)[..];
        let (mut seen, mut kept) = (FxHashSet::default(), BitSet::default());
        while let Some(&block) = words.split_off_last() {
            let site = &self.0[&BlockId::from_u32(block as u32)];
            let (inner, limbs) = words.split_at(words.len() - site.limbs);
            site.saved.iter().for_each(|home| machine.stack.save(home.read(limbs)));
            machine.stack.call(site.returns_to).expect("native calls stay within the depth");
            if seen.insert(block) {
                kept = kept.union(&site.kept);
            }
            words = inner;
        }
        Some(kept)
    }
}
