//! The command line's grammar.

use std::{path::PathBuf, time::Duration};

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use whilec_backend::engine;
use whilec_language::{passes::Level, semantics::Limits, source::integer, syntax::Layout};
use whilec_teaching::explain::{Markup, Relation, Topic};

use super::{analyze::analysis, formats, stop::Stop};

/// What stands for the file of a program that is given with `-e`.
pub const INLINE: &str = "<command line>";

const EXAMPLES: &str = "\
Examples:
  whilec factorial.while n=25                  compile and run, with n starting at 25
  whilec -e 'r := 6 * 7'                       run a program without a file
  whilec prog.while --live-out=r --emit=while  show what is left if only r is wanted
  whilec prog.while --emit=clif                show the Cranelift IR
  whilec analyze prog.while --steps            the LV table, iteration by iteration
  whilec verify prog.while --table mine.txt    judge your own LV table
  whilec report prog.while n=3 -o prog.html    an interactive page

Status: 0 done, 1 rejected, 2 wrong usage, 3 run-time error, 4 limit reached.";

/// An optimising compiler for WHILE, with exact integers and the theory made executable.
#[derive(Parser)]
#[command(name = "whilec", after_help = EXAMPLES, max_term_width = 100)]
#[command(version = format!("{} ({})", env!("CARGO_PKG_VERSION"), target_lexicon::HOST))]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(arg_required_else_help = true, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub run: Run,
}

// Only the command that is given has its options built, which shortens every start.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Compile and run a program; the word `run` may be left out
    #[command(after_help = "Examples:\n  whilec run factorial.while n=25\n  \
                      whilec run -e 'r := n * n' n=12")]
    Run(Run),
    /// Print the table of an analysis
    #[command(after_help = "Examples:\n  whilec analyze prog.while --equations --steps\n  \
                      whilec analyze prog.while --analysis=rd --format=latex -o rd.tex")]
    #[command(alias = "analyse")]
    Analyze(Analyze),
    /// Print the derivation, with the rules of each step
    #[command(after_help = "Examples:\n  whilec trace prog.while n=3\n  \
                      whilec trace prog.while x=1 y=2 --versus x=9 --live-out=y")]
    Trace(Trace),
    /// Test the lemmas and theorems on a program, or judge a table
    #[command(after_help = "Examples:\n  whilec verify prog.while\n  \
                      whilec verify prog.while --table mine.csv")]
    Verify(Verify),
    /// Make up a program that is worth analysing, or a sheet that sets it as a task
    #[command(after_help = "Examples:\n  whilec exercise --seed=7 -o ex.while\n  \
                      whilec exercise --seed=7 --format=latex --solution -o answer.tex")]
    Exercise(super::exercise::Exercise),
    /// Judge the tables of a whole class
    #[command(after_help = "Example:\n  \
                      whilec mark ex.while answers --format=csv -o marks.csv --feedback feedback")]
    Mark(super::mark::Marking),
    /// Print errors and warnings, and run nothing
    #[command(after_help = "Example:\n  whilec check *.while --deny-warnings")]
    Check(Check),
    /// Lay out programs, keeping their comments, labels and spellings
    Fmt(super::fmt::Fmt),
    /// Run at each level, and compare
    #[command(after_help = "Example:\n  whilec bench prog.while n=60000 --live-out=r")]
    Bench(Bench),
    /// Write an interactive HTML page
    #[command(after_help = "Example:\n  whilec report prog.while n=3 --live-out=r -o prog.html")]
    Report(Report),
    /// Serve an editor over standard input and output
    Lsp {
        /// Accepted because some editors always pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(whilec completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
#[command(mut_arg("format", formats::listing(formats::PLAIN)))]
pub struct Run {
    #[command(flatten)]
    pub program: File,
    #[command(flatten)]
    pub start: Start,
    /// Print a stage of compilation, and do not run
    #[arg(long, value_name = "STAGE")]
    pub emit: Option<Stage>,
    /// Print the program or the IR after a pass, or after `all`, and do not run
    #[arg(long, value_name = "PASS", value_delimiter = ',', hide_possible_values = true)]
    #[arg(value_parser = super::emit::pass_names())]
    pub print_after: Vec<String>,
    #[command(flatten)]
    pub target: super::target::Choice,
    #[command(flatten)]
    pub optimisation: Optimisation,
    /// What runs the program
    #[arg(long, default_value = "jit")]
    pub engine: Engine,
    #[command(flatten)]
    pub threads: Threads,
    /// Show the time of each stage, what each pass did, and how each loop ran
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Analyze {
    #[command(flatten)]
    pub program: File,
    /// The analysis
    #[arg(long, default_value = "lv", ignore_case = true, value_parser = analysis(Topic::all()))]
    pub analysis: Topic,
    /// Show each application of F, up to the fixed point
    #[arg(long)]
    pub steps: bool,
    /// The most applications of F, or steps of the worklist, to show
    #[arg(long, value_name = "N", value_parser = number::<usize>)]
    pub max_steps: Option<usize>,
    /// Show the equations, such as LV⁼
    #[arg(long)]
    pub equations: bool,
    /// Show the constraints, such as LV⊆, in place of the equations
    #[arg(long)]
    pub constraints: bool,
    #[command(flatten)]
    pub showing: super::analyze::Showing,
    #[command(flatten)]
    pub convention: super::judge::Convention,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(mut_arg("format", formats::listing(formats::TABLES)))]
pub struct Trace {
    #[command(flatten)]
    pub program: File,
    #[command(flatten)]
    pub start: Start,
    /// Show a second run beside the first, from a state that differs in these values
    #[arg(long, value_name = "NAME=VALUE,...")]
    pub versus: Vec<String>,
    /// Stop after this many steps
    #[arg(long, value_name = "N", default_value = "1000", value_parser = number::<usize>)]
    pub max_steps: usize,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(mut_arg("format", formats::listing(formats::PLAIN)))]
pub struct Verify {
    #[command(flatten)]
    pub program: File,
    /// Judge the table in this file
    #[arg(long, value_hint = ValueHint::FilePath)]
    pub table: Option<PathBuf>,
    #[command(flatten)]
    pub judging: super::judge::Judging,
    /// The seed of the generated states
    #[arg(long, value_name = "N", default_value = "1", value_parser = number::<u64>)]
    pub seed: u64,
    /// How many states to run from
    #[arg(long, value_name = "N", default_value = "100", value_parser = positive)]
    pub runs: u32,
    /// Cut each run off after this many steps
    #[arg(long, value_name = "N", default_value = "2000", value_parser = number::<usize>)]
    pub max_steps: usize,
    #[command(flatten)]
    pub optimisation: Optimisation,
    /// With interp, leave out the check of native code
    #[arg(long, default_value = "jit")]
    pub engine: Engine,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(mut_arg("format", formats::listing(formats::PLAIN)))]
pub struct Check {
    /// The programs
    #[arg(required_unless_present = "inline", value_hint = ValueHint::FilePath)]
    #[arg(value_name = "FILE", default_value = INLINE, hide_default_value = true)]
    pub files: Vec<PathBuf>,
    /// End with status 1 if there is a warning
    #[arg(long, short = 'D')]
    pub deny_warnings: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(mut_arg("format", formats::listing(formats::TABLES)))]
pub struct Bench {
    #[command(flatten)]
    pub program: File,
    #[command(flatten)]
    pub start: Start,
    /// With interp, time the reference interpreter too
    #[arg(long, default_value = "jit")]
    pub engine: Engine,
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(mut_arg("format", |format| format.hide(true)))]
pub struct Report {
    #[command(flatten)]
    pub program: File,
    #[command(flatten)]
    pub start: Start,
    /// The most steps of the run to show
    #[arg(long, value_name = "N", default_value = "1000", value_parser = number::<usize>)]
    pub max_steps: usize,
    #[command(flatten)]
    pub optimisation: Optimisation,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct File {
    /// The program, or - for standard input
    #[arg(required_unless_present = "inline", value_hint = ValueHint::FilePath)]
    #[arg(default_value = INLINE, hide_default_value = true)]
    pub file: PathBuf,
}

#[derive(Args)]
pub struct Start {
    /// Initial values. Any other variable starts at 0
    #[arg(value_name = "NAME=VALUE")]
    pub values: Vec<String>,
}

#[derive(Args)]
pub struct Optimisation {
    /// 0: no passes; 1: remove dead assignments; 2: everything
    #[arg(short = 'O', value_name = "LEVEL", default_value = "2", value_parser = level)]
    pub level: Level,
}

#[derive(Args)]
pub struct Threads {
    /// The most threads for a long loop [default: the cores available]
    #[arg(long, value_name = "N", value_parser = positive)]
    threads: Option<u32>,
}

impl Threads {
    pub fn choice(&self) -> engine::Threads {
        self.threads.map_or(engine::Threads::Available, |n| engine::Threads::AtMost(n as usize))
    }
}

#[derive(Args)]
pub struct Common {
    /// The program itself, in place of a file. Each -e is one line
    #[arg(short = 'e', value_name = "PROGRAM", allow_hyphen_values = true)]
    pub inline: Vec<String>,
    /// The variables wanted at the end: a list, nothing, or '*' for all
    #[arg(long, value_name = "X,Y")]
    pub live_out: Option<String>,
    /// Let indentation mark the bodies of if and while
    #[arg(long)]
    pub indented: bool,
    /// The form of the results
    #[arg(long, default_value = "text")]
    pub format: Format,
    /// Write the results to this file
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    /// End with status 4 after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// End with status 4 if a number outgrows this many bits
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_bits, value_parser = number::<u64>)]
    pub max_bits: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Stage {
    While,
    Remarks,
    Ir,
    Clif,
    Asm,
    Dot,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Engine {
    Jit,
    Interp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    #[value(alias = "md")]
    Markdown,
    #[value(alias = "tex")]
    Latex,
    Dot,
    Csv,
    Svg,
    Tikz,
}

impl Analyze {
    pub fn relation(&self) -> Option<Relation> {
        self.constraints
            .then_some(Relation::Constraints)
            .or(self.equations.then_some(Relation::Equations))
    }
}

impl Common {
    pub fn layout(&self) -> Layout {
        if self.indented { Layout::Indented } else { Layout::Free }
    }

    pub fn limits(&self) -> Limits {
        Limits { max_bits: self.max_bits, fuel: None }
    }

    /// The format, which must be one that the command has.
    pub fn format_among(&self, allowed: &[Format]) -> Result<Format, Stop> {
        let name = |format: &Format| format!("{format:?}").to_lowercase();
        let names = allowed.iter().map(name).collect::<Vec<_>>().join(", ");
        let wrong = || {
            Stop::usage(format!(
                "this command has no {} format; it has {names}",
                name(&self.format)
            ))
        };
        allowed.contains(&self.format).then_some(self.format).ok_or_else(wrong)
    }
}

impl Format {
    pub fn markup(self) -> Markup {
        match self {
            Format::Markdown => Markup::Markdown,
            Format::Latex => Markup::Latex,
            Format::Csv => Markup::Csv,
            Format::Text | Format::Json | Format::Dot | Format::Svg | Format::Tikz => Markup::Text,
        }
    }
}

fn level(text: &str) -> Result<Level, &'static str> {
    match text {
        "0" => Ok(Level::O0),
        "1" => Ok(Level::O1),
        "2" => Ok(Level::O2),
        _ => Err("the levels are 0, 1 and 2"),
    }
}

pub fn number<T: TryFrom<i128>>(text: &str) -> Result<T, &'static str> {
    let value = integer(text).and_then(|value| value.to_i128()?.try_into().ok());
    value.ok_or("expected a whole number, from 0 and below 2^64")
}

fn positive(text: &str) -> Result<u32, &'static str> {
    number(text).ok().filter(|&number| number > 0).ok_or("expected a whole number from 1")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.trim().trim_end_matches('s').parse().ok().filter(|&seconds| seconds > 0.0);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a positive number, such as 2 or 0.5")
}
