//! The program and the settings of the page, as they are typed and as they are understood.

use std::collections::BTreeMap;

use serde::Deserialize;
use whilec_language::{
    analysis::{BitSet, default_live_out},
    passes::{Goal, Level},
    request,
    semantics::State,
    source::{Diagnostic, quote},
    syntax::{self, Int, Layout, Program, Var},
};
use whilec_teaching::{
    explain::{FinalExit, Topic},
    view::{Layouts, Subject},
};

/// A longer program could not be shown between two keystrokes, or whole.
const MAX_BYTES: usize = 100_000;

#[derive(Deserialize)]
pub struct Settings {
    pub program: String,
    /// The live-out set. If this is blank, each part has the default of its command.
    live: String,
    /// The initial values, as in `x=1, y=2`.
    inputs: String,
    /// What `read` takes.
    pub stdin: String,
    analysis: String,
    /// `1`, `2`, or `inputs` for `-O2` with the initial values fixed.
    level: String,
    /// `empty` or `union`, as for `--final-exit`.
    exit: String,
    /// `free`, or `indented` as for `--indented`.
    layout: String,
}

pub struct Session<'s> {
    pub settings: &'s Settings,
    pub program: Program,
    pub topic: Topic,
    pub inputs: BTreeMap<Var, Int>,
    pub goal: Goal,
}

/// A setting that makes no sense for the program: its name, and why.
pub type BadSetting = (&'static str, String);

impl Settings {
    pub fn parse(&self) -> (Option<Program>, Vec<Diagnostic>) {
        if self.program.len() > MAX_BYTES {
            let message = format!("the playground takes programs of up to {MAX_BYTES} bytes");
            let error = Diagnostic::error("limit", Default::default(), message);
            return (None, vec![error.help("the `whilec` command takes far longer ones")]);
        }
        let layout = if self.layout == "indented" { Layout::Indented } else { Layout::Free };
        syntax::parse(&self.program, layout)
    }

    fn live_out(&self, program: &Program) -> Result<BitSet, String> {
        match self.live.trim() {
            "" => Ok(default_live_out(program)),
            names => request::variables(program, request::names(names)),
        }
    }

    fn inputs(&self, program: &Program) -> Result<BTreeMap<Var, Int>, String> {
        let joined =
            self.inputs.replace(":=", "=").split('=').map(str::trim).collect::<Vec<_>>().join("=");
        let mut values = BTreeMap::new();
        for binding in joined.split([',', ';', ' ']).filter(|binding| !binding.is_empty()) {
            request::bind(program, binding, &mut values)?;
        }
        Ok(values)
    }
}

impl<'s> Session<'s> {
    pub fn of(settings: &'s Settings) -> Result<Self, String> {
        let (program, diagnostics) = settings.parse();
        let program = program.ok_or_else(|| {
            let first = diagnostics.iter().find(|diagnostic| diagnostic.is_error());
            format!("the program has an error: {}", first.map_or("", |error| &error.message))
        })?;
        Session::with(settings, program).map_err(|(_, reason)| reason)
    }

    pub fn with(settings: &'s Settings, program: Program) -> Result<Self, BadSetting> {
        let live_out = settings.live_out(&program).map_err(|reason| ("live", reason))?;
        let inputs = settings.inputs(&program).map_err(|reason| ("inputs", reason))?;
        let topic = topic(&settings.analysis).map_err(|reason| ("analysis", reason))?;
        let level = if settings.level == "1" { Level::O1 } else { Level::O2 };
        let given = if settings.level == "inputs" { inputs.clone() } else { BTreeMap::new() };
        Ok(Session { settings, program, topic, inputs, goal: Goal { level, live_out, given } })
    }

    pub fn subject<'a>(&'a self, layouts: &'a Layouts) -> Subject<'a> {
        let Session { settings, program, goal, .. } = self;
        Subject {
            text: &settings.program,
            program,
            goal,
            live_out_is_default: settings.live.trim().is_empty(),
            final_exit: if settings.exit == "empty" { FinalExit::Empty } else { FinalExit::Union },
            layouts,
        }
    }

    pub fn state(&self) -> State {
        self.inputs.iter().map(|(&var, value)| (var, value.clone())).collect()
    }
}

pub fn topic(word: &str) -> Result<Topic, String> {
    Topic::named(word).ok_or_else(|| format!("there is no analysis {}", quote(word)))
}
