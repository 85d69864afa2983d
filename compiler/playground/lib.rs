//! The playground's side of the compiler: it answers requests in JSON, as WebAssembly.
//!
//! `site/` is the page that asks, and `build` puts the two together.

mod check;
mod download;
#[cfg(any(target_arch = "wasm32", clippy))]
mod host;
mod input;
mod run;
mod session;
mod show;

use serde::Deserialize;
use serde_json::{Value, json};
use whilec_language::stack::deep;
use whilec_teaching::{exercise, explain::Topic};

use self::session::{Session, Settings, topic};

/// How many labels an exercise has, as with `whilec exercise`.
const EXERCISE_SIZE: usize = 10;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase", rename_all_fields = "camelCase")]
enum Request {
    Topics {},
    Exercise { analysis: String, seed: u64 },
    Show { settings: Settings, pane: String, reuse_layout: bool },
    Check { settings: Settings, table: String },
    Download { settings: Settings, file: download::File, blank: bool },
    Run { settings: Settings },
}

/// The reply to a request: `{"result": …}`, or `{"refusal": "…"}` with a sentence for the user.
/// A run tells `progress` what it prints and how far it is.
pub fn reply(request: &[u8], progress: &dyn Fn(Value)) -> Value {
    // WebAssembly cannot tell how much stack is left until it is on a segment of our own.
    let result =
        deep(|| match serde_json::from_slice(request).map_err(|error| error.to_string())? {
            Request::Topics {} => Ok(Topic::all().map(whilec_teaching::view::topic).collect()),
            Request::Exercise { analysis, seed } => {
                Ok(exercise::program(topic(&analysis)?, seed, EXERCISE_SIZE).into())
            }
            Request::Show { settings, pane, reuse_layout } => {
                Ok(show::show(&settings, &pane, reuse_layout))
            }
            Request::Check { settings, table } => {
                Ok(check::check(&Session::of(&settings)?, &table))
            }
            Request::Download { settings, file, blank } => {
                download::text(&Session::of(&settings)?, file, blank).map(Value::from)
            }
            Request::Run { settings } => Ok(run::run(&Session::of(&settings)?, progress)),
        });
    match result {
        Ok(result) => Value::from_iter([("result", result)]),
        Err::<_, String>(refusal) => json!({"refusal": refusal}),
    }
}
