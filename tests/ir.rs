//! Each pass over the IR has a fixture. `NAME.while` is a program, and `NAME.out` holds its IR before
//! and after the pass `NAME`, as specialised after one run from zeros. `UPDATE_EXPECT=1 cargo test`
//! rewrites the `.out` files.

use std::{fs, io, path::Path};

use whilec_backend::{codegen::Target, engine::Executable, passes};
use whilec_language::{
    analysis::all_variables,
    passes::Goal,
    semantics::Limits,
    source::Streams,
    syntax::{Int, Layout, parse},
};

#[test]
fn each_pass_changes_its_fixture_as_recorded() {
    for pass in passes::names() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/ir").join(pass);
        let text = fs::read_to_string(path.with_extension("while"));
        let text = text.unwrap_or_else(|_| panic!("the pass {pass} has no fixture"));
        let program = parse(&text, Layout::Free).0.unwrap();
        let goal = Goal { live_out: all_variables(&program), ..Goal::default() };
        let (state, limits) = (goal.state(), Limits::default());
        let mut executable = Executable::new(program, goal, limits, Target::host().unwrap());
        // The run is for its profile, which a division by zero cuts short but does not spoil.
        _ = executable
            .run(state, &mut Streams::new(io::empty(), |_: &Int| Ok(()), limits.max_bits));

        let stages = executable.ir_by_pass();
        let at = stages.iter().rposition(|stage| stage.0 == pass).unwrap();
        let (before, after) = (&stages[at - 1].1, &stages[at].1);
        assert_ne!(before, after, "{pass} does nothing to its fixture");
        expect_test::expect_file![path.with_extension("out")]
            .assert_eq(&format!("; before\n{before}\n; after\n{after}"));
    }
}
