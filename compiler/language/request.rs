//! What every front door (the commands, the editor, the library) makes of a user's choices.

use std::collections::BTreeMap;

use crate::{
    analysis::{BitSet, all_variables},
    passes::with_main_procedure,
    source::{integer, is_blank, nearest, normalize, quote},
    syntax::{Int, Printer, Program, Var},
};

/// The variable that a user names, or a message that suggests the nearest.
pub fn variable(program: &Program, name: &str) -> Result<Var, String> {
    let plain = normalize(name);
    let is_open = |var: &Var| program.is_global(*var) && !program.main_locals().contains(var);
    program.var_named(&plain).filter(is_open).ok_or_else(|| {
        let is_meant = |var| program[var] == plain || program.spelling(var) == plain;
        let procedure = program.procedures.values().find(|it| it.variables().any(is_meant));
        let sole = program.signature.as_ref().filter(|it| it.locals.iter().copied().any(is_meant));
        if let Some(owner) = procedure.map(|it| &it.name).or(sole.map(|it| &it.name)) {
            let (name, owner) = (quote(name), quote(owner));
            return format!("{name} is local to the procedure {owner}, so it has no value at the start or the end of a run");
        }
        let names = || program.globals().filter(is_open).map(|var| program[var].as_str());
        let nearest = nearest(name, names());
        let known: Vec<_> = names().take(9).map(quote).collect();
        let hint = match nearest {
            Some(nearest) => format!("; did you mean {}?", quote(nearest)),
            None if (1..=8).contains(&known.len()) => format!("; it has {}", known.join(", ")),
            None => String::new(),
        };
        format!("the program has no variable {}{hint}", quote(name))
    })
}

/// Adds an initial value that is written as `x=5`.
pub fn bind(
    program: &Program,
    binding: &str,
    values: &mut BTreeMap<Var, Int>,
) -> Result<(), String> {
    let Some((name, text)) = binding.split_once('=') else {
        let binding = quote(binding);
        return Err(format!(
            "{binding} is not an initial value; write one as `x=5`, with no spaces"
        ));
    };
    let name = name.trim_matches(|c| is_blank(c) || c == ':');
    let var = input(program, name)?;
    let Some(value) = integer(text) else {
        let (text, name) = (quote(text), quote(name));
        return Err(format!(
            "the value {text} of {name} is not an integer; write only a sign and digits"
        ));
    };
    match values.insert(var, value.clone()) {
        Some(earlier) if earlier != value => {
            Err(format!("{} is given two different values", quote(name)))
        }
        _ => Ok(()),
    }
}

/// The variable that a user gives an initial value to.
pub fn input(program: &Program, name: &str) -> Result<Var, String> {
    let var = variable(program, name)?;
    match program.sole_signature().filter(|it| it.results.contains(&var)) {
        Some(sole) => {
            let (name, owner) = (quote(name), quote(&sole.name));
            Err(format!("{name} is a result of the procedure {owner}, so it starts at 0"))
        }
        None => Ok(var),
    }
}

/// The names in a set that is written as `x,y`, `x y`, `{x, y}` or `∅`.
pub fn names(set: &str) -> impl Iterator<Item = &str> {
    set.split(|c: char| c.is_whitespace() || ",{}∅".contains(c)).filter(|name| !name.is_empty())
}

/// The set of the named variables, where `*` stands for all.
pub fn variables<'a>(
    program: &Program,
    names: impl IntoIterator<Item = &'a str>,
) -> Result<BitSet, String> {
    names.into_iter().map(str::trim).try_fold(BitSet::default(), |mut set, name| {
        match name {
            "" => {}
            "*" => {
                set = all_variables(program).minus(&program.main_locals().iter().copied().collect())
            }
            _ => set.insert(variable(program, name)?),
        }
        Ok(set)
    })
}

/// The text of an optimised program, which runs with the same options as its `source`.
///
/// By default a program that prints shows no variables at its end. If that is what the options
/// rely on, the text must go on being a program that prints. No text with a main statement can name
/// its results, so that of a file of one recursive procedure says which option does.
pub fn emitted(source: &Program, optimised: &Program, live_out_is_default: bool) -> String {
    let wrapped = with_main_procedure(optimised);
    let optimised = wrapped.as_ref().unwrap_or(optimised);
    let text = Printer::new(optimised).program();
    if let Some(sole) = source.called_signature.as_ref().filter(|_| live_out_is_default) {
        let results: Vec<_> = sole.results.iter().map(|&var| source[var].as_str()).collect();
        return format!("# Run with --live-out={}, as the source is.\n{text}", results.join(","));
    }
    let shows_nothing = live_out_is_default && source.prints() && source.signature.is_none();
    if shows_nothing && !optimised.prints() && !source.names.is_empty() {
        let reason = "# As in the source, no variable is live at the end by default.";
        let (indent, closer) =
            if optimised.procedures.is_empty() { ("", "") } else { ("  ", "end\n") };
        let open = text[..text.len() - closer.len()].trim_end();
        return format!("{open};\n{indent}{reason}\n{indent}if false then print 0\n{closer}");
    }
    text
}
