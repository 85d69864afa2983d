//! The bytes that Cranelift makes of a function, disassembled, under the blocks that they are for.
//!
//! Cranelift moves an instruction to where its result is needed, so a block may appear several
//! times, or not at all if nothing is left of it.

use std::{collections::BTreeMap, fmt::Write};

use cranelift_codegen::{
    CodegenResult, CompiledCode, Context, FinalizedRelocTarget,
    ir::{ExternalName, Function},
};
use target_lexicon::Architecture;
use whilec_language::syntax::Program;
use yaxpeax_arch::{Decoder, LengthedInstruction, U8Reader};

use super::{Emitted, Target, Unsupported, listing::Place, module::Helper};
use crate::regions::Region;

/// One instruction, or some bytes that are data.
struct Line {
    offset: usize,
    text: String,
    /// Where it branches to, or what it loads relative to itself.
    target: Option<usize>,
}

impl Emitted {
    /// The machine code, as it would be put in memory but for the addresses of what it calls.
    pub fn asm(self, region: Region) -> Result<String, Unsupported> {
        let Region { program, callees, .. } = region;
        let helpers = Helper::ALL.map(|helper| helper.symbol().name);
        let procedures = callees.iter().map(|&callee| &program[callee].name[..]);
        let names: Vec<_> = helpers.into_iter().chain(["run"]).chain(procedures).collect();
        let mut text = String::new();
        for (index, (function, _)) in self.functions.into_iter().enumerate() {
            if index > 0 {
                _ = writeln!(text, "\n; proc {}", names[helpers.len() + index]);
            }
            text += &listing(function, program, &names, &self.target)?;
        }
        Ok(text)
    }
}

/// `names` are those of the functions in the module, by their numbers.
fn listing(
    function: Function,
    program: &Program,
    names: &[&str],
    target: &Target,
) -> Result<String, Unsupported> {
    let decode = decoder(target.0.triple().architecture)?;
    let (code, function) =
        compile(function, target).map_err(|error| Unsupported(error.to_string()))?;
    let (lines, callees) = (disassemble(&code, decode), callees(&code, &function));

    let mut text = format!("; {}, {} bytes\n", target.0.triple(), code.code_buffer().len());
    let (spans, mut shown) = (code.buffer.get_srclocs_sorted(), None);
    for (index, line) in lines.iter().enumerate() {
        // The moves that start a stretch of code have no place of their own.
        let starts_stretch = index > 0 && lines[index - 1].never_goes_on();
        let span = spans.get(spans.partition_point(|span| span.end as usize <= line.offset));
        let span = span.filter(|span| span.start as usize <= line.offset || starts_stretch);
        // Cranelift ends with the traps of its divisions, which guards keep from being reached.
        let span = span.filter(|_| !line.is_trap());
        if let Some(place) =
            span.and_then(|span| Place::at(span.loc)).filter(|&place| shown != Some(place))
        {
            _ = writeln!(text, "; {}", place.describe(program));
            shown = Some(place);
        }
        let end = lines.get(index + 1).map_or(usize::MAX, |next| next.offset);
        let remark = match (callees.range(line.offset..end).next(), line.target) {
            (Some((_, &callee)), _) => format!("; the address of {}", names[callee]),
            (None, Some(target)) => format!("; {target:x}"),
            (None, None) => String::new(),
        };
        let line = format!("{:6x}:  {:<44}{remark}", line.offset, line.text);
        _ = writeln!(text, "{}", line.trim_end());
    }
    Ok(text)
}

impl Line {
    fn mnemonic(&self) -> &str {
        self.text.split(' ').next().unwrap_or_default()
    }

    fn branches(&self) -> bool {
        self.mnemonic() == "b"
            || ["j", "b.", "cb", "tb"].iter().any(|start| self.mnemonic().starts_with(start))
    }

    fn is_trap(&self) -> bool {
        matches!(self.mnemonic(), "ud2" | "udf")
    }

    fn never_goes_on(&self) -> bool {
        self.is_trap() || matches!(self.mnemonic(), "jmp" | "b" | "ret")
    }
}

/// Takes the same two steps as `Context::compile`. The first, optimising, makes instructions
/// without a place in the source. In between, each gets that of the value that it replaces.
fn compile(function: Function, target: &Target) -> CodegenResult<(CompiledCode, Function)> {
    let place_of = |function: &Function, value| {
        function
            .dfg
            .value_def(function.dfg.resolve_aliases(value))
            .inst()
            .map(|inst| function.srcloc(inst))
    };
    let mut context = Context::for_function(function.clone());
    context.optimize(&*target.0, &mut Default::default())?;
    let optimised = &mut context.func;
    let insts: Vec<_> =
        optimised.layout.blocks().flat_map(|block| optimised.layout.block_insts(block)).collect();
    for user in insts.into_iter().rev() {
        let operands: Vec<_> = optimised.dfg.inst_values(user).collect();
        let before: Vec<_> = match function.dfg.inst_is_valid(user) {
            true => function.dfg.inst_values(user).collect(),
            false => Vec::new(),
        };
        for (index, &operand) in operands.iter().enumerate() {
            if let Some(inst) = optimised.dfg.value_def(operand).inst()
                && optimised.srcloc(inst).is_default()
            {
                let replaced =
                    (before.len() == operands.len()).then(|| place_of(&function, before[index]));
                optimised.set_srcloc(inst, replaced.flatten().unwrap_or(optimised.srcloc(user)));
            }
        }
    }
    let code = target.0.compile_function(
        &context.func,
        &context.domtree,
        &mut Default::default(),
        false,
        &mut Default::default(),
    )?;
    Ok((code.apply_params(&context.func.params), context.func))
}

/// Decodes the instruction at an offset, and gives its length too.
type Decode = fn(&[u8], usize) -> Option<(Line, usize)>;

fn decoder(architecture: Architecture) -> Result<Decode, Unsupported> {
    match architecture {
        Architecture::X86_64 => Ok(|bytes, offset| {
            let instruction =
                yaxpeax_x86::amd64::InstDecoder::default().decode_slice(&bytes[offset..]).ok()?;
            let length = instruction.len().to_const() as usize;
            Some((line(offset, instruction.to_string(), offset + length), length))
        }),
        Architecture::Aarch64(_) => Ok(|bytes, offset| {
            let decoder = yaxpeax_arm::armv8::a64::InstDecoder::default();
            let instruction = decoder.decode(&mut U8Reader::new(&bytes[offset..])).ok()?;
            Some((line(offset, instruction.to_string(), offset), 4))
        }),
        other => Err(Unsupported(format!("there is no disassembler for {other}"))),
    }
}

/// A line whose relative address, if it has one, counts from `base`.
fn line(offset: usize, text: String, base: usize) -> Line {
    let distance = |mark| {
        let digits = text.split_once(mark)?.1.split(|c: char| !c.is_ascii_hexdigit()).next()?;
        usize::from_str_radix(digits, 16).ok()
    };
    let forward = distance("$+0x").or_else(|| distance("rip + 0x")).map(|distance| base + distance);
    let target = forward.or_else(|| base.checked_sub(distance("$-0x")?));
    Line { offset, text, target }
}

/// Follows every path from the start, so that constants among the code are shown as data.
fn disassemble(code: &CompiledCode, decode: Decode) -> Vec<Line> {
    let bytes = code.code_buffer();
    let (mut found, mut pending) = (BTreeMap::new(), vec![0]);
    while let Some(offset) = pending.pop() {
        if offset >= bytes.len() || found.contains_key(&offset) {
            continue;
        }
        let Some((line, length)) = decode(bytes, offset) else { continue };
        pending.extend(line.target.filter(|_| line.branches()));
        pending.extend((!line.never_goes_on()).then_some(offset + length));
        found.insert(offset, (line, length));
    }

    let (mut lines, mut offset) = (Vec::new(), 0);
    while offset < bytes.len() {
        let (line, length) = found.remove(&offset).unwrap_or_else(|| {
            let next = found.range(offset..).next().map_or(bytes.len(), |(&next, _)| next);
            let data = &bytes[offset..next.min((offset + 1).next_multiple_of(8))];
            let digits: Vec<String> = data.iter().map(|byte| format!("{byte:02x}")).collect();
            (
                Line { offset, text: format!(".bytes {}", digits.join(" ")), target: None },
                data.len(),
            )
        });
        lines.push(line);
        offset += length;
    }
    lines
}

/// The places that will hold the address of a function, and its number.
fn callees(code: &CompiledCode, function: &Function) -> BTreeMap<usize, usize> {
    let named = code.buffer.relocs().iter().filter_map(|relocation| {
        let FinalizedRelocTarget::ExternalName(ExternalName::User(name)) = relocation.target else {
            return None;
        };
        Some((relocation.offset as usize, function.params.user_named_funcs()[name].index as usize))
    });
    named.collect()
}
