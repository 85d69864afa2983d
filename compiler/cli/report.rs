//! `whilec report`

use std::io::Write;

use whilec_backend::{codegen::Target, engine::Executable};
use whilec_language::{source::Streams, syntax::Int};
use whilec_teaching::{
    explain::FinalExit,
    report::{self, Stage},
    view::{Start, Subject},
};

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
        let limits = args.common.limits();
        let report = report::Report {
            // A page that is posted should not show the folders of its author.
            name: &path
                .file_name()
                .filter(|&name| name != "-" && name != INLINE)
                .map_or("program".into(), |name| name.to_string_lossy()),
            subject: Subject {
                text: &source.file.text,
                program: &source.program,
                goal: &goal,
                live_out_is_default: args.common.live_out.is_none(),
                final_exit: FinalExit::Union,
                layouts: &Default::default(),
            },
            start: Start { state: goal.state(), limits, max_steps: args.max_steps },
            back_end: &|program, goal, stage| {
                let target = Target::host().map_err(|reason| reason.to_string())?;
                let executable = Executable::new(program.clone(), goal, limits, target);
                match stage {
                    Stage::Clif => Ok(executable.clif()),
                    Stage::Asm => executable.asm().map_err(|reason| reason.to_string()),
                }
            },
        };
        let mut input = Streams::new(prompting(output), |_: &Int| Ok(()), args.common.max_bits);
        output.write_all(report.page(&mut input).as_bytes())?;
        Ok(Status::Done)
    })
}
