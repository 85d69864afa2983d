//! `whilec report`

use std::io::Write;

use whilec_backend::{codegen::Target, engine::Executable};
use whilec_language::{source::Streams, syntax::Int};
use whilec_teaching::report::{Subject, page};

use super::{
    args::{INLINE, Report},
    files::Source,
    output::with_output,
    stdin::prompting,
    stop::{Outcome, Status},
};

pub fn command(args: Report) -> Outcome {
    let path = &args.program.file;
    with_output(&args.common, &[path], |output| {
        let source = Source::load(path, &args.common)?;
        let goal = source.goal(&args.start.values, args.optimisation.level, &args.common)?;
        source.warn_of_unassigned(&goal);
        let subject = Subject {
            // A page that is posted should not show the folders of its author.
            name: &path
                .file_name()
                .filter(|&name| name != "-" && name != INLINE)
                .map_or("program".into(), |name| name.to_string_lossy()),
            text: &source.file.text,
            program: &source.program,
            goal: &goal,
            live_out_is_default: args.common.live_out.is_none(),
            limits: args.common.limits(),
            max_steps: args.max_steps,
            clif: &|program, goal| {
                let target = Target::host().map_err(|reason| reason.to_string())?;
                Ok(Executable::new(program.clone(), goal, args.common.limits(), target).clif())
            },
        };
        let mut input = Streams::new(prompting(output), |_: &Int| Ok(()), args.common.max_bits);
        output.write_all(page(&subject, &mut input).as_bytes())?;
        Ok(Status::Done)
    })
}
