//! The stages of the back end as text, for the code that a run starts in.

use std::{convert::Infallible, mem};

use super::Executable;
use crate::{
    codegen::{Unsupported, emit},
    ir::Function,
    passes::lower,
    regions::Region,
    specialisation::Specialisation,
};

const TOO_LARGE: &str = "\
; This program is too large for one function. A run compiles only the parts
; that turn out hot, for the values that they then have. Here is each part
; for any values.

";

impl Executable {
    /// The IR after all the passes.
    pub fn ir(&self) -> String {
        let Ok(text) = self.listing::<Infallible>(|functions, _, _| {
            let texts = functions.iter().map(|function| function.text(&self.program));
            Ok(texts.collect::<Vec<_>>().join("\n"))
        });
        text
    }

    /// The IR as it is built, under the name `build`, and after each pass that runs.
    pub fn ir_by_pass(&self) -> Vec<(String, String)> {
        let mut texts = Vec::new();
        for region in self.outermost_regions() {
            lower(self.region(region), &self.before_the_run(region), &mut |pass, function| {
                texts.push((pass.into(), function.text(&self.program)));
            });
        }
        texts
    }

    /// The Cranelift IR.
    pub fn clif(&self) -> String {
        let Ok(text) = self.listing::<Infallible>(|functions, region, specialisation| {
            Ok(emit(functions, region, &self.target).clif(&self.program, specialisation))
        });
        text
    }

    /// The machine code.
    pub fn asm(&self) -> Result<String, Unsupported> {
        self.listing(|functions, region, _| emit(functions, region, &self.target).asm(region))
    }

    fn listing<E>(
        &self,
        text: impl Fn(&[Function], Region, &Specialisation) -> Result<String, E>,
    ) -> Result<String, E> {
        let texts = self.outermost_regions().map(|region| {
            let (specialisation, region) = (self.before_the_run(region), self.region(region));
            text(&lower(region, &specialisation, &mut |_, _| {}).0, region, &specialisation)
        });
        let texts = texts.collect::<Result<Vec<_>, _>>()?.join("\n");
        Ok(if self.is_one_region() { texts } else { format!("{TOO_LARGE}{texts}") })
    }

    /// The regions that cover the program: just one, if it is of an ordinary size.
    fn outermost_regions(&self) -> impl Iterator<Item = usize> {
        let mut covered = 0;
        (0..if self.is_one_region() { 1 } else { self.code.regions.len() }).filter(move |&region| {
            let end = self.code.regions[region].end;
            end > covered && mem::replace(&mut covered, end) < end
        })
    }
}
