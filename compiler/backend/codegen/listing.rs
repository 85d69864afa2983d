//! Cranelift IR as text, with comments that tie it to the source.

use std::fmt::{self, Write};

use cranelift_codegen::{
    entity::SecondaryMap,
    ir::{self, Function, Inst, SourceLoc, Value},
    write::{FuncWriter, PlainWriter, decorate_function},
};
use cranelift_frontend::FunctionBuilder;
use rustc_hash::FxHashMap;
use whilec_language::{
    source::clip,
    syntax::{BlockId, Labels, Printer, Program, Var, blocks},
};

use super::{Emitted, module::Helper};
use crate::{
    ir::name,
    regions::Extent,
    specialisation::{Assumption, Specialisation},
};

/// What the emitter remembers for the comments. A note is about the next instruction to be made.
#[derive(Default)]
pub struct Notes {
    notes: Vec<(usize, Note)>,
    names: Vec<(Value, Var)>,
}

#[derive(Clone, Copy)]
enum Note {
    Place(Place),
    Stored(Var),
    Remark(&'static str),
}

/// What the instructions from some point on are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Block(BlockId),
    SideExit(BlockId),
    Unwinding(BlockId),
    /// The conditional with this test, and all its blocks.
    Select(BlockId),
    /// The loop with this test, and all its blocks.
    Vectors(BlockId),
    End,
}

impl Place {
    const OF_BLOCK: [fn(BlockId) -> Place; 5] =
        [Place::Block, Place::SideExit, Place::Unwinding, Place::Select, Place::Vectors];

    /// Cranelift carries a number from each instruction of its IR to the machine code.
    fn location(self) -> SourceLoc {
        let (kind, block) = match self {
            Place::End => return SourceLoc::new(0),
            Place::Block(block) => (0, block),
            Place::SideExit(block) => (1, block),
            Place::Unwinding(block) => (2, block),
            Place::Select(block) => (3, block),
            Place::Vectors(block) => (4, block),
        };
        SourceLoc::new(1 + kind + Place::OF_BLOCK.len() as u32 * block.as_u32())
    }

    pub fn at(location: SourceLoc) -> Option<Place> {
        let kinds = Place::OF_BLOCK.len() as u32;
        (!location.is_default()).then(|| match location.bits().checked_sub(1) {
            None => Place::End,
            Some(bits) => Place::OF_BLOCK[(bits % kinds) as usize](BlockId::from_u32(bits / kinds)),
        })
    }

    pub fn describe(self, program: &Program) -> String {
        let source = |block| {
            clip(&Printer::new(program).labels(Labels::All).labelled(block), 100).into_owned()
        };
        let inside = |test| {
            let inner = blocks(Extent::new(test, 1).find(program)).skip(1);
            inner.map(source).collect::<Vec<_>>().join(", ")
        };
        match self {
            Place::Block(block) => source(block),
            Place::Select(test) => format!("{}, without a branch: {}", source(test), inside(test)),
            Place::Vectors(test) => format!("{}, in vectors: {}", source(test), inside(test)),
            Place::SideExit(block) => format!("exit at {}", source(block)),
            Place::Unwinding(block) => format!("unwind {}", source(block)),
            Place::End => "store what is live".into(),
        }
    }
}

impl Notes {
    pub fn place(&mut self, builder: &mut FunctionBuilder, place: Place) {
        builder.set_srcloc(place.location());
        self.add(builder.func, Note::Place(place));
    }

    pub fn stored(&mut self, function: &Function, var: Var) {
        self.add(function, Note::Stored(var));
    }

    pub fn remark(&mut self, function: &Function, remark: &'static str) {
        self.add(function, Note::Remark(remark));
    }

    pub fn name(&mut self, value: Value, var: Var) {
        self.names.push((value, var));
    }

    fn add(&mut self, function: &Function, note: Note) {
        self.notes.push((function.dfg.num_insts(), note));
    }
}

impl Emitted {
    /// The IR that is handed to Cranelift.
    pub fn clif(self, program: &Program, specialisation: &Specialisation) -> String {
        let mut text = String::from(
            "; v0 points to the frame of the variables, and v1 to the runtime's context.\n\
             ; The result is -1 at the end, or else says at which block the exact tier goes on.\n",
        );
        for (&var, assumption) in &specialisation.entry {
            if let Assumption::Equals(value) = assumption {
                _ = writeln!(text, "; given: {} = {value}", program[var]);
            }
        }
        for (index, (mut function, notes)) in self.functions.into_iter().enumerate() {
            if index > 0 {
                let number = Helper::ALL.len() + index;
                _ = writeln!(
                    text,
                    "\n; A procedure, called as u0:{number}. Its first result is -1 after a side exit."
                );
            }
            let resolved =
                |&(value, var): &(Value, Var)| (function.dfg.resolve_aliases(value), var);
            let names = notes.names.iter().rev().map(resolved).collect();
            function.dfg.resolve_all_aliases();
            function.srclocs.clear();
            let mut writer = Commenter { program, notes: &notes.notes, names };
            decorate_function(&mut writer, &mut text, &function).expect("a string takes any write");
        }
        text
    }
}

struct Commenter<'a> {
    program: &'a Program,
    notes: &'a [(usize, Note)],
    names: FxHashMap<Value, Var>,
}

impl Commenter<'_> {
    /// Writes `line`, and after it the variables that its `values` are, or else the `remark`.
    fn finish(&self, w: &mut dyn Write, line: &str, values: &[Value], remark: &str) -> fmt::Result {
        let name_of =
            |value| self.names.get(value).map_or("_".into(), |&var| name(self.program, var));
        let names: Vec<_> = values.iter().map(name_of).collect();
        let names =
            if names.iter().all(|name| name == "_") { remark.into() } else { names.join(", ") };
        match names.is_empty() {
            true => w.write_str(line),
            false => writeln!(w, "{:<48}  ; {names}", line.trim_end()),
        }
    }
}

impl FuncWriter for Commenter<'_> {
    fn write_block_header(
        &mut self,
        w: &mut dyn Write,
        function: &Function,
        block: ir::Block,
        indent: usize,
    ) -> fmt::Result {
        let mut line = String::new();
        PlainWriter.write_block_header(&mut line, function, block, indent)?;
        self.finish(w, &line, function.dfg.block_params(block), "")
    }

    fn write_instruction(
        &mut self,
        w: &mut dyn Write,
        function: &Function,
        aliases: &SecondaryMap<Value, Vec<Value>>,
        inst: Inst,
        indent: usize,
    ) -> fmt::Result {
        let (index, mut remark) = (inst.as_u32() as usize, "".into());
        let first = self.notes.partition_point(|&(at, _)| at < index);
        for &(_, note) in self.notes[first..].iter().take_while(|&&(at, _)| at == index) {
            match note {
                Note::Place(place) => writeln!(w, "    ; {}", place.describe(self.program))?,
                Note::Stored(var) => remark = name(self.program, var),
                Note::Remark(text) => remark = text.into(),
            }
        }
        let mut line = String::new();
        PlainWriter.write_instruction(&mut line, function, aliases, inst, indent)?;
        self.finish(w, &line, function.dfg.inst_results(inst), &remark)
    }
}
