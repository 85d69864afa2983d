//! The interactive report: one HTML file with the [`view`] of a program, and the viewer.

mod html;

use serde_json::{Value, json};
use whilec_language::{
    passes::{Goal, Level},
    semantics::Io,
    source::clip,
    syntax::Program,
};

use crate::{
    explain::{Topic, picture::escape},
    thresholds::view::{MAX_LISTED_BLOCKS, MAX_LISTING},
    view::{self, Start, Subject, left_out},
};

/// The modules of the page's script. Each uses only those before it.
const MODULES: [&str; 10] = [
    include_str!("../view/viewer/dom.js"),
    include_str!("../view/viewer/code.js"),
    include_str!("../view/viewer/messages.js"),
    include_str!("../view/viewer/stepper.js"),
    include_str!("../view/viewer/frame.js"),
    include_str!("../view/viewer/graph.js"),
    include_str!("../view/viewer/table.js"),
    include_str!("../view/viewer/derivation.js"),
    include_str!("../view/viewer/viewer.js"),
    include_str!("page.js"),
];

#[derive(Clone, Copy)]
pub enum Stage {
    Clif,
    Asm,
}

/// Lists a stage of the code for a program, or says why it cannot.
pub type BackEnd<'a> = &'a dyn Fn(&Program, Goal, Stage) -> Result<String, String>;

pub struct Report<'a> {
    pub name: &'a str,
    pub subject: Subject<'a>,
    pub start: Start,
    pub back_end: BackEnd<'a>,
}

impl Report<'_> {
    /// The page. The run that it shows reads from `input`.
    pub fn page(self, input: &mut dyn Io) -> String {
        let (subject, (mut view, optimised)) = (&self.subject, self.subject.overview());
        let listings = |stage| {
            let before = self.listing(subject.program, Level::O0, stage);
            json!({"before": before, "after": self.listing(&optimised, subject.goal.level, stage)})
        };
        let mut data = json!({
            "topics": Topic::all().map(view::topic).collect::<Value>(),
            "clif": listings(Stage::Clif),
            "asm": listings(Stage::Asm),
        });
        view["analyses"] = Topic::all().map(|topic| subject.analysis(topic)).collect();
        view["derivation"] = subject.derivation(self.start, input);
        data["view"] = view;
        html::fill(include_str!("page.html"), |name| match name {
            "style" => include_str!("../view/viewer/viewer.css").into(),
            "script" => script(),
            "name" => escape(self.name),
            "data" => html::script_data(&data),
            _ => unreachable!("the page has no {name}"),
        })
    }

    fn listing(&self, program: &Program, level: Level, stage: Stage) -> Value {
        let listed = match program.all_blocks().nth(MAX_LISTED_BLOCKS) {
            Some(_) => Err(format!(
                "there are over {MAX_LISTED_BLOCKS} blocks, and --emit prints them all"
            )),
            None => (self.back_end)(program, Goal { level, ..self.subject.goal.clone() }, stage),
        };
        match listed {
            Ok(text) => {
                let note = left_out(MAX_LISTING, text.chars().count(), "characters");
                json!({"text": clip(&text, MAX_LISTING), "note": note})
            }
            Err(reason) => json!({"text": "", "note": format!("Left out: {reason}.")}),
        }
    }
}

/// The modules as one, which then has nothing to import.
fn script() -> String {
    let lines = MODULES.iter().flat_map(|module| module.split_inclusive('\n'));
    lines.filter(|line| !line.starts_with("import ")).collect()
}
